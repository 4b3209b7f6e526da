using EnsembleRunner.Numerics;
using EnsembleRunner.Results;
using EnsembleRunner.Sampling;
using MathNet.Numerics.Statistics;

namespace EnsembleRunner.Tracing;

/// <summary>A building's estimates with their errors, and what follows from them for each zone.</summary>
internal sealed class TracerReport
{
    private static readonly double[] Probabilities = [0.025, 0.5, 0.975];

    private readonly Building _building;
    private readonly double[,] _covariance;
    private readonly double _variance;

    /// <param name="settings">The study.</param>
    /// <param name="point">The optimum, in which the building's unknowns come first.</param>
    /// <param name="squares">The least-squares problem there.</param>
    /// <param name="variance">That of a residual.</param>
    /// <param name="replicates">The bootstrap's optima, which give the intervals if there are any.</param>
    /// <param name="level">The refinement's <see cref="Refinement.Level"/>, for an estimated background.</param>
    public TracerReport(
        TracerSettings settings, double[] point, IncrementalQr squares, double variance, List<double[]> replicates,
        double level)
    {
        _building = settings.Building;
        _variance = variance;
        _covariance = Regression.Precision(squares, settings.Constraints).Covariance;
        Point = point[.._building.Size];
        List<Reported> rows = [.. _building.Names.Zip(_building.Terms, (name, term) => new Reported(name, term, 0, 0))];
        if (settings.EstimatesBackground)
        {
            double[] term = Vectors.Unit(point.Length, point.Length - 1, level);
            rows.Add(new Reported("background", term, settings.Background - level, double.NegativeInfinity));
        }
        Background = settings.EstimatesBackground ? rows[^1].At(point) : settings.Background;
        Estimates = Estimates.Normal(
            rows.ConvertAll(row => row.Name), [.. rows.Select(row => row.At(point))],
            (i, j) => Covariance(rows[i].Term, rows[j].Term), Probability.NormalQuantile975,
            [.. rows.Select(row => row.Low)]);
        double[] Quantiles(Reported row) => [.. Probabilities.Select(replicates.Select(row.At).QuantileFunc())];
        if (replicates.Count > 0)
            Estimates = Estimates with { Quantiles = [.. rows.Select(Quantiles)] };
    }

    public double Background { get; }

    public double[] Point { get; }

    public Estimates Estimates { get; }

    /// <summary>
    /// The names whose standard error is over half their volume, or half the largest zone's whole flow.
    /// </summary>
    public string[] Vague => [.. _building.Names.Where((_, k) =>
        !(Estimates.Sd(k)
            <= 0.5 * (k < _building.Count ? Point[k] : _building.Each.Max(zone => _building.Outflow(Point, zone)))))];

    public (double Value, double Sd) TimeConstant(int zone) =>
        Ratio(_building.Terms[zone], [.. Point.Select((_, k) => k / _building.Count == zone + 1 ? 1.0 : 0)]);

    public (double Value, double Sd) AirChanges(int zone) =>
        Ratio(_building.Terms[_building.Size + zone], _building.Terms[zone]);

    public Table Zones()
    {
        Column[] Both(string name, Func<int, (double Value, double Sd)> of) =>
            [
                new DoubleColumn(name, [.. _building.Each.Select(zone => of(zone).Value)]),
                new DoubleColumn($"{name}_sd", [.. _building.Each.Select(zone => of(zone).Sd)]),
            ];
        return new(
            "zones", _building.Count,
            [
                new TextColumn("zone", zone => _building.Zones[zone]), .. Both("time_constant", TimeConstant),
                .. Both("air_changes", AirChanges),
            ]);
    }

    private (double, double) Ratio(double[] above, double[] below)
    {
        double divisor = Vectors.Dot(below, Point), ratio = Vectors.Dot(above, Point) / divisor;
        double[] slopes = [.. above.Zip(below, (a, b) => (a - ratio * b) / divisor)];
        return (ratio, Math.Sqrt(Covariance(slopes, slopes)));
    }

    private double Covariance(double[] one, double[] other)
    {
        double sum = 0;
        foreach (int i in Enumerable.Range(0, one.Length).Where(i => one[i] != 0))
        {
            for (int j = 0; j < other.Length; j++)
                sum += other[j] == 0 ? 0 : one[i] * _covariance[i, j] * other[j];
        }
        // Rounding can leave a little below 0 where a constraint settles a sum.
        return _variance * (one == other ? Math.Max(0, sum) : sum);
    }

    // A row of the estimates, as a sum of the unknowns and a constant.
    private sealed record Reported(string Name, double[] Term, double Constant, double Low)
    {
        public double At(double[] point) => Math.Max(Low, Constant + Vectors.Dot(Term, point));
    }
}
