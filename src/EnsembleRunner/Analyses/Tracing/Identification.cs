using EnsembleRunner.Numerics;

namespace EnsembleRunner.Tracing;

/// <summary>Volumes and flows by constrained regression on the mass balances (Hedin 1989, chapter 3).</summary>
internal sealed class Identification
{
    private const int MaxIterations = 150, MaxReweightings = 400;
    private const double Settled = 1e-8, SmallestResidual = 1e-8, MinRelaxation = 0.1;

    private readonly TracerSettings _settings;
    private readonly Building _building;
    private readonly MassBalances _balances;
    private readonly CancellationToken _cancel;

    public Identification(TracerSettings settings, Action<string> warn, CancellationToken cancel)
    {
        _settings = settings;
        _building = settings.Building;
        _cancel = cancel;
        _balances = new MassBalances(settings, warn);

        List<TracerBalance> windows = _balances.Windows(null);
        CheckIdentifiable(windows);
        Point = Optimum(windows, null);
        Converged = settings.Formulation is Formulation.Difference or Formulation.Trapezoid || Iterate(ref windows);
        Regression final = Weighted(windows, (_, _) => 1);
        Squares = final.Squares();
        double Total(int power) => windows.Sum(window => _building.Each.Sum(zone =>
            Math.Pow(Math.Abs(_balances.Residual(window, zone, Point)), power) * _balances.Weight(window, zone)));
        Objective = Total(settings.IsL1 ? 1 : 2);
        SumOfSquares = Total(2);
        Equations = final.Rows;
        if (!settings.Refines || settings.Forgetting is not null)
            new RegressionBias(settings, _balances, Point, Squares).Warn(windows, warn);
    }

    public double[] Point { get; private set; }

    public bool Converged { get; }

    public int Iterations { get; private set; } = 1;

    public IncrementalQr Squares { get; }

    public double Objective { get; }

    public double SumOfSquares { get; }

    public int Equations { get; }

    private void CheckIdentifiable(List<TracerBalance> windows)
    {
        int[] open = Regression.Precision(Weighted(windows, (_, _) => 1).Squares(), _settings.Constraints).Open;
        if (open.Length == 0)
            return;
        string names = Spelling.List([.. open.Select(k => _building.Names[k])]);
        string advice = windows.Count <= _building.Count
            ? $"There are too few rows: {_building.Count + 1} intervals are needed, and there are {windows.Count}."
            : "Inject a different pattern into each zone, or add constraints.";
        throw new NoAnswerException($"These are not identifiable from the data: {names}. {advice}");
    }

    // If the iteration fails, the approximate formulation's answer stands.
    private bool Iterate(ref List<TracerBalance> windows)
    {
        double[] x = Point;
        double relaxation = 1, lastChange = double.PositiveInfinity;
        while (Iterations++ < MaxIterations && Mixing.Of(_building, x, _balances.UsualStep) is { } mixing)
        {
            List<TracerBalance> exact = _balances.Windows(mixing);
            double[] next = Optimum(exact, x);
            double change = _building.Change(x, next);
            if (change < (_settings.IsL1 ? 100 : 1) * Settled)
            {
                Point = next;
                windows = exact;
                return true;
            }
            relaxation = change < lastChange ? relaxation : Math.Max(MinRelaxation, relaxation / 2);
            lastChange = change;
            x = [.. x.Zip(next, (a, b) => double.Lerp(a, b, relaxation))];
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
            double Reweight(TracerBalance window, int zone) =>
                1 / Math.Max(floor, Math.Abs(_balances.Residual(window, zone, last)));
            x = Weighted(windows, Reweight).Solve(_settings.Constraints) ?? last;
            if (_building.Change(last, x) < Settled / 10)
                break;
        }
        return x;
    }

    private Regression Weighted(List<TracerBalance> windows, Func<TracerBalance, int, double> factor)
    {
        _cancel.ThrowIfCancellationRequested();
        Regression regression = new(_building);
        foreach (TracerBalance window in windows)
        {
            for (int zone = 0; zone < _building.Count; zone++)
                regression.Add(window, zone, _balances.Weight(window, zone) * factor(window, zone));
        }
        return regression;
    }
}
