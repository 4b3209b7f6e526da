using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Numerics;
using EnsembleRunner.Sampling;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Tracing;

/// <summary>
/// How a refinement's optimum moves with its measurements: to first order, and by a bootstrap of the residuals.
/// </summary>
internal sealed class Replicates : IDisposable
{
    private const double Shift = 1e-4;
    private const int Corrections = 8, MaxValuesInBatch = 1 << 24;

    private readonly Refinement _refinement;
    private readonly Experiment _experiment;
    private readonly DeviceChoice _devices;
    private readonly BatchSolver _simulator;
    private readonly double[] _point;
    private readonly double[][] _slopes;

    public Replicates(SolveSession session, Refinement refinement, double[] point, int count)
    {
        Study study = refinement.Study;
        (_refinement, _experiment, _point) = (refinement, study.Experiments[0], point);
        List<Problem> problems = new ProblemBuilder(_experiment.From(study.Start, 0), refinement.Unknowns)
        {
            Observe = (model, system) =>
                system with
                {
                    Outputs = [.. _experiment.Observed.Select(one => model.Build(one.Value)), model.Running("row_sd")],
                },
        }.Build();
        Workload workload = session.Plan(problems, point);
        _devices = session.ChooseDevices(workload, count);
        _simulator = session.SolverFor(workload, _devices);

        double[][] shifted = Residuals(
        [
            point, .. point.Select(
                (_, k) => point.Select((value, j) => value + (j == k ? Shift * refinement.Units[k] : 0)).ToArray()),
        ]);
        _slopes =
        [
            .. point.Select(
                (_, k) => shifted[0].Zip(shifted[k + 1], (a, b) => (a - b) / (Shift * refinement.Units[k])).ToArray()),
        ];
        Squares = new IncrementalQr(point.Length);
        for (int row = 0; row < shifted[0].Length; row++)
            Squares.Add([.. _slopes.Select(column => column[row]), 0]);
    }

    public IncrementalQr Squares { get; }

    /// <summary>
    /// The optimum for each of many resamplings. All are corrected together, by the first optimum's slopes.
    /// </summary>
    public List<double[]> Bootstrap(int count, ulong seed)
    {
        double[] fitted = Residuals([_point])[0];
        double widening = Math.Sqrt(fitted.Length / Math.Max(1.0, fitted.Length - _point.Length));
        int[][] ofZone =
        [
            .. _experiment.Observed.Select((_, zone) =>
                Enumerable.Range(0, fitted.Length).Where(row => _experiment.Measurements[row].Quantity == zone)
                    .ToArray()),
        ];
        double[] Resampled(int replicate)
        {
            RandomStream random = new(seed, replicate, RandomStream.Shared);
            return
            [
                .. _experiment.Measurements.Select((one, row) =>
                    widening * fitted[ofZone[one.Quantity][random.Below(ofZone[one.Quantity].Length)]] - fitted[row]),
            ];
        }

        List<double[]> optima = [];
        foreach (int[] batch in Enumerable.Range(0, count)
            .Chunk(Math.Max(1, MaxValuesInBatch / _simulator.Workload.Layout.Columns)))
        {
            (double[][] changes, double[][] points) = (Array.ConvertAll(batch, Resampled),
                Array.ConvertAll(batch, _ => _point));
            for (int i = 0; i < Corrections; i++)
                points =
                [
                    .. Residuals(points).Select(
                        (residuals, k) => Corrected(points[k], [.. residuals.Zip(changes[k], (a, b) => a + b)])),
                ];
            optima.AddRange(points.Where(point => Array.TrueForAll(point, double.IsFinite)));
        }
        return optima;
    }

    public void Dispose() => _devices.Dispose();

    private double[] Corrected(double[] point, double[] residuals)
    {
        IncrementalQr squares = Squares.Ridged([.. point.Select((_, k) => 1e-6 * Squares.ColumnLength(k))]);
        double[] gradient = Array.ConvertAll(_slopes, column => Vectors.Dot(column, residuals));
        foreach ((int k, double right) in squares.SolveTransposed(gradient).Index())
            squares.Rows[k][^1] = right;
        double[]? step = Array.TrueForAll(residuals, double.IsFinite)
            ? QuadraticProgram.Solve(squares, _refinement.Constraints.ConvertAll(one => one.From(point)))?.X
            : null;
        return [.. point.Select((value, k) => value + (step?[k] ?? double.NaN))];
    }

    private double[][] Residuals(double[][] points)
    {
        Batch batch = _simulator.Solve(points);
        int width = _experiment.Observed.Length + 1;
        double Residual(Measurement one, int member)
        {
            if (batch.Reports[member] != Status.Ok)
                return double.NaN;
            double predicted = batch.Output(one.Time * width + one.Quantity, member);
            double sd = batch.Output((one.Time + 1) * width - 1, member);
            return (one.Value - predicted) / _experiment.Observed[one.Quantity].Error.Scale(sd, one.Sd);
        }
        return [.. points.Select((_, i) => Array.ConvertAll(_experiment.Measurements, one => Residual(one, i)))];
    }
}
