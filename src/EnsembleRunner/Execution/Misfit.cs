using EnsembleRunner.Numerics;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Execution;

/// <summary>
/// The objective at a point, and the least-squares problem for a step from there. Where an sd is itself unknown, the
/// objective is minus twice the log-likelihood, and the extra rows make the step one of Fisher scoring.
/// </summary>
internal sealed class Misfit(double[] point, SolverSettings solver)
{
    private readonly double[] _row = new double[point.Length + 1];
    private double _logSds, _laggedProducts, _squaresAboutMean;

    // For each quantity of the experiment: its last residual, and the count and mean of its measurements so far.
    private (double Residual, double Count, double Mean)[] _seen = [];

    public double[] Point { get; } = point;

    public IncrementalQr Squares { get; } = new(point.Length);

    /// <summary>The sum of squared residuals, each divided by its sd.</summary>
    public double SumOfSquares { get; private set; }

    public double Objective => SumOfSquares + _logSds;

    /// <summary>The sum of squares that the solver's own error would give.</summary>
    public double Floor { get; private set; }

    /// <summary>Whether the residuals are large and run in streaks, as they do at a wrong optimum.</summary>
    public bool LooksWrong => SumOfSquares > 0.05 * _squaresAboutMean && _laggedProducts > 0.3 * SumOfSquares;

    /// <summary>The correlation of each residual with the one before it of the same quantity.</summary>
    public double Autocorrelation => _laggedProducts / SumOfSquares;

    /// <summary>The change of the objective that the solver's own error could give.</summary>
    public double Noise => 2 * Math.Sqrt(SumOfSquares * Floor) + Floor;

    public bool IsFinite =>
        double.IsFinite(Objective) && Array.TrueForAll(Squares.Rows, row => Array.TrueForAll(row, double.IsFinite));

    /// <summary>Whether a change of an unknown by its unit has no effect that the solver could show.</summary>
    public bool IsIdle(int unknown, double unit) => Squares.ColumnLength(unknown) * unit <= 1e-3 * Math.Sqrt(Floor);

    public void BeginExperiment(int quantities) => _seen = new (double, double, double)[quantities];

    /// <summary>The residual in units of the error's sd.</summary>
    public static double Standardised(Observable quantity, double measured, double predicted, double sd) =>
        (quantity.IsLognormal ? Math.Log(measured / predicted) : measured - predicted)
            * Math.Sqrt(quantity.Weight) / sd;

    /// <param name="quantity">What was measured.</param>
    /// <param name="measurement">The measurement.</param>
    /// <param name="predicted">The model's value.</param>
    /// <param name="slopes">Its derivatives by the unknowns.</param>
    /// <param name="sd">The error's standard deviation.</param>
    /// <param name="sdSlopes">Its derivatives, or none if it is known.</param>
    public void Add(Observable quantity, Measurement measurement, double predicted, ReadOnlySpan<double> slopes,
        double sd, ReadOnlySpan<double> sdSlopes)
    {
        double z = sd > 0 ? Standardised(quantity, measurement.Value, predicted, sd) : double.NaN;
        double factor = Math.Sqrt(quantity.Weight) / (quantity.IsLognormal ? sd * predicted : sd);
        AddRow(slopes, factor, z);
        SumOfSquares += z * z;
        Floor += Math.Pow(factor * (solver.Rtol * Math.Abs(predicted) + solver.Atol), 2);
        if (sdSlopes.Length > 0)
        {
            AddRow(sdSlopes, Math.Sqrt(2) / sd, (z * z - 1) / Math.Sqrt(2));
            _logSds += 2 * Math.Log(sd);
        }

        ref (double Residual, double Count, double Mean) seen = ref _seen[measurement.Quantity];
        double level = quantity.IsLognormal ? Math.Log(measurement.Value) : measurement.Value, gap = level - seen.Mean;
        _laggedProducts += z * seen.Residual;
        _squaresAboutMean += gap * gap * seen.Count / (seen.Count + 1) * quantity.Weight / (sd * sd);
        seen = (z, seen.Count + 1, seen.Mean + gap / (seen.Count + 1));
    }

    private void AddRow(ReadOnlySpan<double> slopes, double factor, double residual)
    {
        for (int k = 0; k < slopes.Length; k++)
            _row[k] = slopes[k] * factor;
        _row[^1] = residual;
        Squares.Add(_row);
    }
}
