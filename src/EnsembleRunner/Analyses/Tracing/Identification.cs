using EnsembleRunner.Numerics;
using EnsembleRunner.Results;

namespace EnsembleRunner.Tracing;

/// <summary>Volumes and flows by constrained regression on the mass balances (Hedin 1989, chapter 3).</summary>
internal sealed class Identification
{
    private const int MaxIterations = 150, MaxReweightings = 400, MaxTrackedRows = 20_000_000;
    private const double Settled = 1e-8, SmallestResidual = 1e-8, TolerableBias = 0.02;

    private readonly TracerSettings _settings;
    private readonly Building _building;
    private readonly Recording _data;
    private readonly int[] _steps;
    private readonly double _usualStep;
    private readonly CancellationToken _cancel;

    public Identification(TracerSettings settings, Action<string> warn, CancellationToken cancel)
    {
        (_settings, _building, _data, _cancel) = (settings, settings.Building, settings.Data, cancel);
        int rows = _data.Times.Length;
        if (Enumerable.Range(0, rows - 1).Count(_data.IsWhole) < rows / 4.0
            && _data.Excess.Any(row => !Array.TrueForAll(row, double.IsFinite)))
        {
            warn("Few rows have every zone's concentration, so the regression bridges the gaps by straight lines. "
                + "The refinement uses only what was measured.");
            _data = _data.Bridged();
        }
        _steps = [.. Enumerable.Range(0, rows - 1).Where(_data.IsWhole)];
        _usualStep = _data.Times.Skip(1).Zip(_data.Times, (b, a) => b - a).Order().ElementAt((rows - 1) / 2);

        List<TracerBalance> windows = Windows(null);
        if (Regression.Precision(Weighted(windows, (_, _) => 1).Squares(), settings.Constraints).Open is [_, ..] open)
        {
            throw new NoAnswerException("These are not identifiable from the data: "
                + $"{Spelling.List([.. open.Select(k => _building.Names[k])])}. " + (windows.Count <= _building.Count
                ? $"There are too few rows: {_building.Count + 1} intervals are needed, and there are {windows.Count}."
                : "Inject a different pattern into each zone, or add constraints."));
        }
        Point = Optimum(windows, null);
        Converged = settings.Formulation is Formulation.Difference or Formulation.Trapezoid || Iterate(ref windows);
        Regression final = Weighted(windows, (_, _) => 1);
        Squares = final.Squares();
        Objective = windows.Sum(window =>
            _building.Each.Sum(zone =>
                Math.Pow(Math.Abs(Residual(window, zone, Point)), settings.IsL1 ? 1 : 2) * Weight(window, zone)));
        SumOfSquares = windows.Sum(
            window => _building.Each.Sum(zone => Math.Pow(Residual(window, zone, Point), 2) * Weight(window, zone)));
        Equations = final.Rows;
        if (!settings.Refines || settings.Forgetting is not null)
            WarnOfBias(windows, warn);
    }

    public double[] Point { get; private set; }

    public bool Converged { get; }

    public int Iterations { get; private set; } = 1;

    public IncrementalQr Squares { get; }

    public double Objective { get; }

    public double SumOfSquares { get; }

    public int Equations { get; }

    /// <summary>
    /// After each sample, the least-squares estimate with older windows forgotten. It is null until the data settle it.
    /// </summary>
    public Table Tracked(double forgetting)
    {
        string[] names = _building.Names;
        if ((long)_steps.Length * names.Length > MaxTrackedRows)
            throw new InputException($"The table 'tracked' would have more than {MaxTrackedRows} rows. "
                + "Split the file, or leave out 'forgetting'.");
        (Regression regression, Queue<TracerBalance> recent, List<double> values) = (new(_building), [], []);
        Mixing? mixing = Mixing.Of(_building, Point, _usualStep);
        bool settled = false;
        foreach ((int i, int row) in _steps.Index())
        {
            _cancel.ThrowIfCancellationRequested();
            if (i > 0 && _steps[i - 1] != row - 1)
                recent.Clear();
            recent.Enqueue(TracerBalance.OfStep(_data, row, _settings.Formulation, mixing));
            while (recent.Count > 1 && recent.Skip(1).Sum(step => step.Span) >= _settings.Interval)
                recent.Dequeue();
            TracerBalance window = TracerBalance.OfWindow(recent, _settings.Formulation);
            regression.Forget(forgetting);
            foreach (int zone in _building.Each)
                regression.Add(window, zone, Weight(window, zone));
            settled = settled || Regression.Precision(regression.Squares(), _settings.Constraints).Open.Length == 0;
            double[]? x = settled ? regression.Solve(_settings.Constraints) : null;
            mixing = (x is null || i < 4 * _building.Count ? null : Mixing.Of(_building, x, _usualStep)) ?? mixing;
            values.AddRange(_building.Terms.Select(term => x is null ? double.NaN : Math.Max(0, Vectors.Dot(term, x))));
        }
        return new Table("tracked", values.Count,
        [
            new Column.DoubleColumn(
                "t", [.. _steps.SelectMany(row => Enumerable.Repeat(_data.Times[row + 1], names.Length))]),
            new Column.TextColumn("name", row => names[row % names.Length]), new Column.DoubleColumn("value", values),
        ]);
    }

    private void WarnOfBias(List<TracerBalance> windows, Action<string> warn)
    {
        string subject = _settings.Refines ? "the table 'tracked'" : "the estimates, and their errors leave that out";
        string refine = _settings.Refines ? "" : ", or set 'refine: true'";
        if (BiasFromNoise(windows) is > TolerableBias and var noise)
        {
            warn(Invariant($"Noise in the concentrations may make a volume about {100 * noise:0}% too small. ")
                + $"This bias is in {subject}. Lengthen 'interval'{refine}.");
        }
        if (BiasFromSteps() > TolerableBias)
        {
            warn("The samples are too far apart for this formulation, beside the zones' time constants. "
                + $"This bias is in {subject}. Use 'formulation: exact-integral'{refine}.");
        }
    }

    // Noise in a regressor shrinks its coefficient, the volume, by the noise's share of the regressor's variance.
    // The residuals measure that noise, and the covariance is the inverse of that variance.
    private double BiasFromNoise(List<TracerBalance> windows)
    {
        double[,] covariance = Regression.Precision(Squares, _settings.Constraints).Covariance;
        double worst = 0;
        foreach (int zone in _building.Each)
        {
            double squares = windows.Sum(window => Math.Pow(Residual(window, zone, Point), 2) * Weight(window, zone));
            double noise = squares * covariance[zone, zone];
            if (noise > 0)
                worst = Math.Max(worst, noise / (noise + Point[zone] * Point[zone]));
        }
        return worst;
    }

    // The leading error of Euler's rule or the trapezoid rule in the zone that mixes fastest.
    private double BiasFromSteps()
    {
        double turnover = _usualStep * _building.Each.Max(zone => _building.Outflow(Point, zone) / Point[zone]);
        return _settings.Formulation switch
        {
            Formulation.Difference => turnover / 2,
            Formulation.Trapezoid => turnover * turnover / 12,
            _ => 0,
        };
    }

    // If the iteration fails, the approximate formulation's answer stands.
    private bool Iterate(ref List<TracerBalance> windows)
    {
        (double[] x, double share, double before) = (Point, 1, double.PositiveInfinity);
        while (Iterations++ < MaxIterations && Mixing.Of(_building, x, _usualStep) is { } mixing)
        {
            List<TracerBalance> exact = Windows(mixing);
            double[] next = Optimum(exact, x);
            double change = Change(x, next);
            if (change < (_settings.IsL1 ? 100 : 1) * Settled)
            {
                (Point, windows) = (next, exact);
                return true;
            }
            (share, before) = (change < before ? share : Math.Max(0.1, share / 2), change);
            x = [.. x.Zip(next, (a, b) => double.Lerp(a, b, share))];
        }
        return false;
    }

    // The least absolute residuals are found by reweighted least squares, whose QP does not grow with the rows either.
    private double[] Optimum(List<TracerBalance> windows, double[]? near)
    {
        double[] x = (_settings.IsL1 ? near : null) ?? Weighted(windows, (_, _) => 1).Solve(_settings.Constraints)
            ?? throw new NoAnswerException("The data settle the volumes and flows too weakly to solve for them. "
                + "Add constraints, or measure for longer.");
        double floor = SmallestResidual * windows.Average(
            window => _building.Each.Sum(zone => Math.Abs(x[zone] * window.Change[zone]) + window.Injected[zone]));
        for (int i = 0; i < MaxReweightings && _settings.IsL1 && floor > 0; i++)
        {
            double[] last = x;
            x = Weighted(windows, (window, zone) => 1 / Math.Max(floor, Math.Abs(Residual(window, zone, last))))
                .Solve(_settings.Constraints) ?? last;
            if (Change(last, x) < Settled / 10)
                break;
        }
        return x;
    }

    private double Change(double[] from, double[] to)
    {
        double Within(Range part) =>
            from[part].Zip(to[part], (a, b) => Math.Abs(a - b)).Max() / Math.Max(1e-300, to[part].Max());
        return Math.Max(Within(.._building.Count), Within(_building.Count..));
    }

    private double Weight(TracerBalance window, int zone) => window.Weight * _data.ZoneWeights[zone];

    private double Residual(TracerBalance window, int zone, double[] x)
    {
        double residual = x[zone] * window.Change[zone] - window.Injected[zone];
        for (int other = 0; other < _building.Count; other++)
            residual += x[_building.Flow(zone, other)] * window.Area[zone]
                - (other == zone ? 0 : x[_building.Flow(other, zone)] * window.Area[other]);
        return residual;
    }

    private Regression Weighted(List<TracerBalance> windows, Func<TracerBalance, int, double> factor)
    {
        _cancel.ThrowIfCancellationRequested();
        Regression regression = new(_building);
        foreach (TracerBalance window in windows)
        {
            for (int zone = 0; zone < _building.Count; zone++)
                regression.Add(window, zone, Weight(window, zone) * factor(window, zone));
        }
        return regression;
    }

    // A gap, or the end of the data, cuts a window short.
    private List<TracerBalance> Windows(Mixing? mixing)
    {
        (List<TracerBalance> windows, List<TracerBalance> open, double span) = ([], [], 0);
        foreach ((int i, int row) in _steps.Index())
        {
            open.Add(TracerBalance.OfStep(_data, row, _settings.Formulation, mixing));
            if ((span += open[^1].Span) < _settings.Interval && i + 1 < _steps.Length && _steps[i + 1] == row + 1)
                continue;
            windows.Add(TracerBalance.OfWindow(open, _settings.Formulation));
            (open, span) = ([], 0);
        }
        return windows;
    }
}
