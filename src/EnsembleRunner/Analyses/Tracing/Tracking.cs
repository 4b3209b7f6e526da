using EnsembleRunner.Results;

namespace EnsembleRunner.Tracing;

/// <summary>
/// The table <c>tracked</c>, for flows that change over time (Hedin 1989, section 4.5). It is causal: nothing in a
/// row depends on later measurements, not even the choice to bridge gaps.
/// </summary>
internal static class Tracking
{
    private const int MaxTrackedRows = 20_000_000;

    public static Table Of(TracerSettings settings, double forgetting, Action<string> warn, CancellationToken cancel)
    {
        Recording data = settings.Data;
        string[] names = settings.Building.Names;
        List<(int Row, bool Bridges)> samples = Samples(data);
        if ((long)samples.Count * names.Length > MaxTrackedRows)
            throw new InputException($"The table 'tracked' would have more than {MaxTrackedRows} rows. "
                + "Split the file, or leave out 'forgetting'.");

        RecursiveEstimate plain = new(settings, data, forgetting, cancel);
        RecursiveEstimate bridged = new(settings, data.Bridged(), forgetting, cancel);
        List<double> times = [], values = [], sds = [];
        foreach ((int row, bool bridges) in samples)
        {
            RecursiveEstimate estimate = bridges ? bridged : plain;
            estimate.AdvanceTo(LastRowKnownAt(data, row));
            times.AddRange(Enumerable.Repeat(data.Times[row], names.Length));
            (double[] Values, double[] Sds) current = estimate.Current();
            values.AddRange(current.Values);
            sds.AddRange(current.Sds);
        }
        if (values.TrueForAll(double.IsNaN))
            warn("The table 'tracked' has no estimates, because the remembered data never settle every volume and "
                + "flow. Raise 'forgetting', or lengthen 'interval' if the data are noisy.");
        return new Table("tracked", values.Count,
        [
            new DoubleColumn("t", times),
            new TextColumn("name", row => names[row % names.Length]),
            new DoubleColumn("value", values),
            new DoubleColumn("sd", sds),
        ]);
    }

    // The rows that get an estimate: the ends of whole steps, and every row while few steps so far have been whole.
    private static List<(int Row, bool Bridges)> Samples(Recording data)
    {
        List<(int, bool)> samples = [];
        int wholeSteps = 0;
        for (int row = 1; row < data.Times.Length; row++)
        {
            bool isWhole = data.IsWhole(row - 1);
            if (isWhole)
                wholeSteps++;
            bool bridges = Recording.NeedsBridging(wholeSteps, row + 1);
            if (isWhole || bridges)
                samples.Add((row, bridges));
        }
        return samples;
    }

    // A gap can be bridged only once its far end has been measured.
    private static int LastRowKnownAt(Recording data, int row) =>
        Enumerable.Range(0, data.ZoneWeights.Length).Min(zone => data.LastMeasured(row, zone));
}
