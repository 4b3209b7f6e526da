namespace EnsembleRunner.Tracing;

/// <summary>A recording as mass balances: the usable steps, the windows that they form, and residuals.</summary>
internal sealed class MassBalances
{
    private readonly TracerSettings _settings;
    private readonly Building _building;

    public MassBalances(TracerSettings settings, Action<string> warn)
    {
        _settings = settings;
        _building = settings.Building;
        Data = settings.Data;
        int rows = Data.Times.Length;
        bool hasGaps = Data.Excess.Any(row => !Array.TrueForAll(row, double.IsFinite));
        if (hasGaps && Recording.NeedsBridging(Enumerable.Range(0, rows - 1).Count(Data.IsWhole), rows))
        {
            warn("Few rows have every zone's concentration, so the regression bridges the gaps by straight lines. "
                + "The refinement uses only what was measured.");
            Data = Data.Bridged();
        }
        Steps = [.. Enumerable.Range(0, rows - 1).Where(Data.IsWhole)];
        IEnumerable<double> lengths = Data.Times.Skip(1).Zip(Data.Times, (to, from) => to - from);
        UsualStep = lengths.Order().ElementAt((rows - 1) / 2);
    }

    public Recording Data { get; }

    /// <summary>The first row of each step that has every zone's concentration at both ends.</summary>
    public int[] Steps { get; }

    /// <summary>The median time between rows.</summary>
    public double UsualStep { get; }

    public double Weight(TracerBalance window, int zone) => window.Weight * Data.ZoneWeights[zone];

    public double Residual(TracerBalance window, int zone, double[] x)
    {
        double residual = x[zone] * window.Change[zone] - window.Injected[zone];
        for (int other = 0; other < _building.Count; other++)
            residual += x[_building.Flow(zone, other)] * window.Area[zone]
                - (other == zone ? 0 : x[_building.Flow(other, zone)] * window.Area[other]);
        return residual;
    }

    /// <summary>Joins steps until they span the interval. A gap, or the end of the data, cuts one short.</summary>
    public List<TracerBalance> Windows(Mixing? mixing)
    {
        List<TracerBalance> windows = [], open = [];
        double span = 0;
        foreach ((int i, int row) in Steps.Index())
        {
            open.Add(TracerBalance.OfStep(Data, row, _settings.Formulation, mixing));
            span += open[^1].Span;
            bool nextFollows = i + 1 < Steps.Length && Steps[i + 1] == row + 1;
            if (span < _settings.Interval && nextFollows)
                continue;
            windows.Add(TracerBalance.OfWindow(open, _settings.Formulation));
            open = [];
            span = 0;
        }
        return windows;
    }
}
