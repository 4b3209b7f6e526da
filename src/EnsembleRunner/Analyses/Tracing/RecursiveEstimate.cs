using EnsembleRunner.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace EnsembleRunner.Tracing;

/// <summary>Least squares with forgetting, which takes a recording's steps one by one and never looks ahead.</summary>
/// <param name="settings">The study.</param>
/// <param name="data">Its recording, with or without the gaps bridged.</param>
/// <param name="forgetting">What each step multiplies the weights of the earlier ones by.</param>
/// <param name="cancel">Ends the work.</param>
internal sealed class RecursiveEstimate(
    TracerSettings settings, Recording data, double forgetting, CancellationToken cancel)
{
    private const int MaxIterations = 50, StartingStepsForEachZone = 8;
    private const double Settled = 1e-6;

    private readonly Building _building = settings.Building;
    private readonly List<int> _taken = [];
    private readonly Queue<TracerBalance> _recent = [];
    private Regression _regression = new(settings.Building);
    private TrackedNoise _noise = new(settings, data, forgetting);
    private Mixing? _mixing;
    private double[]? _point;
    private double[,]? _precision;
    private int _row, _estimates;

    private bool IsExact => settings.Formulation is Formulation.ExactDifference or Formulation.ExactIntegral;

    /// <summary>Takes the steps that end at a row or before it.</summary>
    public void AdvanceTo(int lastRow)
    {
        for (; _row < lastRow; _row++)
        {
            if (!data.IsWhole(_row))
                continue;
            _taken.Add(_row);
            Take(_taken.Count - 1, withNoise: true);
            Estimate();
            if (_point is null || !IsExact)
                continue;

            // The exact formulations need the mixing that they estimate. At first that is too rough to build on.
            _estimates++;
            int startingSteps = StartingStepsForEachZone * _building.Count;
            if (_estimates <= startingSteps && int.IsPow2(_estimates))
                IterateFromTheStart();
            else if (2 * _estimates > startingSteps)
                _mixing = MixingAt(_point) ?? _mixing;
        }
    }

    /// <summary>Each name's estimate and standard error, or NaN while the data do not settle them.</summary>
    public (double[] Values, double[] Sds) Current()
    {
        double[] values = Array.ConvertAll(_building.Terms, _ => double.NaN), sds = [.. values];
        if (_point is null || _precision is null)
            return (values, sds);
        if (_noise.Covariance(_point, _precision, _regression.SumOfSquares(_point)) is not { } covariance)
            return (values, sds);
        for (int k = 0; k < sds.Length; k++)
        {
            Vector<double> term = Vector<double>.Build.Dense(_building.Terms[k]);
            values[k] = Math.Max(0, Vectors.Dot(_building.Terms[k], _point));
            sds[k] = Math.Sqrt(Math.Max(0, term * (covariance * term)));
        }
        return (values, sds);
    }

    // Adds the window that ends with one of the steps taken.
    private void Take(int step, bool withNoise)
    {
        cancel.ThrowIfCancellationRequested();
        int row = _taken[step];
        if (step == 0 || _taken[step - 1] != row - 1)
            _recent.Clear();
        _recent.Enqueue(TracerBalance.OfStep(data, row, settings.Formulation, _mixing));
        while (_recent.Count > 1 && _recent.Skip(1).Sum(one => one.Span) >= settings.Interval)
            _recent.Dequeue();
        TracerBalance window = TracerBalance.OfWindow(_recent, settings.Formulation);
        _regression.Forget(forgetting);
        foreach (int zone in _building.Each)
            _regression.Add(window, zone, window.Weight * data.ZoneWeights[zone]);
        if (withNoise)
            _noise.Add(window, row + 1 - _recent.Count, row + 1);
    }

    private void Estimate()
    {
        (double[,] precision, int[] open) = Regression.Precision(_regression.Squares(), settings.Constraints);
        _precision = precision;
        _point = open.Length == 0 ? _regression.Solve(settings.Constraints) : null;
    }

    private Mixing? MixingAt(double[] point) => Mixing.Of(_building, point, data.Times[_row + 1] - data.Times[_row]);

    private void IterateFromTheStart()
    {
        // If the iteration fails, the approximate formulation's answer stands.
        if (!FindMixing())
            _mixing = null;
        _noise = new TrackedNoise(settings, data, forgetting);
        TakeAllAgain(withNoise: true);
        Estimate();
    }

    private bool FindMixing()
    {
        double[]? point = _point;
        for (int iteration = 0; iteration < MaxIterations && point is not null; iteration++)
        {
            _mixing = MixingAt(point);
            if (_mixing is null)
                return false;
            TakeAllAgain(withNoise: false);
            double[]? next = _regression.Solve(settings.Constraints);
            if (next is not null && _building.Change(point, next) < Settled)
                return true;
            point = next;
        }
        return false;
    }

    private void TakeAllAgain(bool withNoise)
    {
        _regression = new Regression(_building);
        for (int step = 0; step < _taken.Count; step++)
            Take(step, withNoise);
    }
}
