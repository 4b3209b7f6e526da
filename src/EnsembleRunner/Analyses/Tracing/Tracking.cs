using EnsembleRunner.Numerics;
using EnsembleRunner.Results;

namespace EnsembleRunner.Tracing;

/// <summary>Recursive least squares with forgetting, for flows that change over time.</summary>
internal sealed class Tracking(TracerSettings settings, MassBalances balances, CancellationToken cancel)
{
    private const int MaxTrackedRows = 20_000_000;

    private readonly Building _building = settings.Building;

    /// <summary>
    /// After each sample, the least-squares estimate with older windows forgotten. It is null until the data settle it.
    /// </summary>
    public Table Table(double[] point, double forgetting)
    {
        string[] names = _building.Names;
        if ((long)balances.Steps.Length * names.Length > MaxTrackedRows)
            throw new InputException($"The table 'tracked' would have more than {MaxTrackedRows} rows. "
                + "Split the file, or leave out 'forgetting'.");
        Regression regression = new(_building);
        Queue<TracerBalance> recent = [];
        List<double> values = [];
        Mixing? mixing = Mixing.Of(_building, point, balances.UsualStep);
        bool settled = false;
        foreach ((int i, int row) in balances.Steps.Index())
        {
            cancel.ThrowIfCancellationRequested();
            if (i > 0 && balances.Steps[i - 1] != row - 1)
                recent.Clear();
            recent.Enqueue(TracerBalance.OfStep(balances.Data, row, settings.Formulation, mixing));
            while (recent.Count > 1 && recent.Skip(1).Sum(step => step.Span) >= settings.Interval)
                recent.Dequeue();
            TracerBalance window = TracerBalance.OfWindow(recent, settings.Formulation);
            regression.Forget(forgetting);
            foreach (int zone in _building.Each)
                regression.Add(window, zone, balances.Weight(window, zone));
            settled = settled || Regression.Precision(regression.Squares(), settings.Constraints).Open.Length == 0;
            double[]? x = settled ? regression.Solve(settings.Constraints) : null;
            if (x is not null && i >= 4 * _building.Count)
                mixing = Mixing.Of(_building, x, balances.UsualStep) ?? mixing;
            values.AddRange(_building.Terms.Select(term => x is null ? double.NaN : Math.Max(0, Vectors.Dot(term, x))));
        }
        double[] ends = Array.ConvertAll(balances.Steps, row => balances.Data.Times[row + 1]);
        return new Table("tracked", values.Count,
        [
            new DoubleColumn("t", [.. ends.SelectMany(t => Enumerable.Repeat(t, names.Length))]),
            new TextColumn("name", row => names[row % names.Length]),
            new DoubleColumn("value", values),
        ]);
    }
}
