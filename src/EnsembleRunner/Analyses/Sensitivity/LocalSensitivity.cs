using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Models;
using EnsembleRunner.Numerics;
using EnsembleRunner.Results;
using EnsembleRunner.Running;
using EnsembleRunner.Studies;
using MathNet.Numerics.LinearAlgebra;

namespace EnsembleRunner.Sensitivity;

/// <summary>
/// Exact derivatives at the values that are set, and the collinearity index of Brun, Reichert and Künsch (2001).
/// </summary>
internal sealed class LocalSensitivity
{
    private const int MaxSubsets = 20_000;
    private const double Collinear = 15;

    private readonly SensitivityOutputs _quantities;
    private readonly IReadOnlyList<string> _names;
    private readonly double[][] _rows;
    private readonly List<(int[] Members, double Index)> _subsets = [];

    public LocalSensitivity(Study study, RunOptions options, CancellationToken cancel)
    {
        (_quantities, _names) = (new(study), study.Uncertainty.Names);
        BoundModel nominal = study.Nominal();
        double[] point = [.. _names.Select(name => nominal.AtStart(name).Value)],
            units = Array.ConvertAll(point, value => value == 0 ? 1 : Math.Abs(value));
        HashSet<int> switching = [];
        List<Problem> problems = Problem.Of(study, study.Scenario with { Disturbances = null }, _names, system =>
        {
            switching.UnionWith(Tangents.Switching(system, point.Length));
            return Tangents.Of(system, point.Length);
        });
        GradientMembers gradients = new(point.Length, switching, Math.Cbrt(Math.Clamp(study.Solver.Rtol, 1e-9, 1e-4)));
        gradients.Add(point, units, shifted => shifted);
        CpuDevice cpu = CpuDevice.Create(options.Threads, options.Lanes);
        Workload workload = new Planner(problems, study.Solver, study.Seed, cpu) { IsBrief = true }.Plan(
            [.. point, .. units], cancel);
        using DeviceChoice devices = DeviceChoice.Make(
            options.Device, cpu, workload, gradients.Members.Count, options.Warn ?? (_ => { }));
        Batch batch = new BatchSolver(workload, devices.Devices[0], cancel).Solve(gradients.Members);
        Device = devices.Name;
        if (Failure.In(batch, study.Model) is [Failure failure, ..])
            throw new NoAnswerException(
                Invariant($"The solution failed with {failure.Cause} at t = {failure.FirstTime:G6}: {failure.Explanation}."));

        // The accumulators lie before the first output.
        (int recorded, int accumulators) = (study.Recorded.Count, workload.Layout.Accumulators);
        double[][] slopes = [.. Enumerable.Range(0, _quantities.Count).Select(_ => new double[point.Length])];
        double[] values = [.. slopes.Select((row, q) => q < _quantities.Outputs
            ? gradients.Read(batch, 0, q / recorded * 2 * recorded + q % recorded, recorded, row)
            : gradients.Read(batch, 0, q - _quantities.Outputs - accumulators, accumulators / 2, row))];
        _rows =
        [
            .. slopes.SelectMany((row, q) =>
                row.Select((slope, k) => new[] { slope, values[q] == 0 ? double.NaN : slope * point[k] / values[q] })),
        ];
        FindCollinearity(slopes, values, cancel);
        Accuracy = gradients.Check(new SelfCheck(study, cpu, cancel), workload, batch, study.Recorded, recorded);
    }

    public Accuracy Accuracy { get; }

    public string Device { get; }

    public Table[] Tables =>
    [
        _quantities.Indices(["derivative", "scaled"], _rows),
        new("collinearity", _subsets.Count,
        [
            new Column.TextColumn("subset", row => Written(_subsets[row].Members)),
            new Column.Int64Column("size", _subsets.ConvertAll(subset => (long)subset.Members.Length)),
            new Column.DoubleColumn("index", _subsets.ConvertAll(subset => subset.Index)),
        ]),
    ];

    public IEnumerable<string> Findings => _quantities.Rankings(_rows, "scaled derivative", 1, hasIntervals: false)
        .Concat(_subsets.Count == 0 ? [] :
    [
        _subsets.Where(subset => subset.Index < Collinear).OrderByDescending(subset => subset.Members.Length)
            .ThenBy(subset => subset.Index).ToArray() is [var best, ..]
            ? "These can be calibrated together from what is recorded: "
                + Invariant($"{Written(best.Members)} (collinearity {best.Index:G3}).")
            : "No two of the unknowns can be calibrated together from what is recorded.",
    ]);

    private string Written(int[] subset) => string.Join(' ', subset.Select(k => _names[k]));

    // Each quantity counts relative to its largest value. Subsets are listed by size, for as long as all of a size fit.
    private void FindCollinearity(double[][] slopes, double[] values, CancellationToken cancel)
    {
        Dictionary<string, double> peaks = values.Index().GroupBy(one => _quantities.Name(one.Index))
            .ToDictionary(group => group.Key, group => group.Max(one => Math.Abs(one.Item)));
        IncrementalQr squares = new(_names.Count);
        foreach ((int q, double[] row) in slopes.Index().Where(row => Array.TrueForAll(row.Item, double.IsFinite)))
            squares.Add(
                [.. row.Select(slope => slope / (peaks[_quantities.Name(q)] is > 0 and var peak ? peak : 1)), 0]);
        double[][] columns =
        [
            .. _names.Select((_, k) =>
                squares.ColumnLength(k) is var length
                    ? Array.ConvertAll(squares.Rows, row => length > 0 ? row[k] / length : 0)
                    : []),
        ];
        double Index(int[] subset) =>
            1 / Matrix<double>.Build.DenseOfColumnArrays(subset.Select(k => columns[k]))
                .Svd(computeVectors: false).S.Minimum();

        List<int[]> level = [.. _names.Select((_, k) => new[] { k })];
        while (level.Count > 0 && _subsets.Count + level.Sum(subset => _names.Count - 1L - subset[^1]) <= MaxSubsets)
        {
            cancel.ThrowIfCancellationRequested();
            level =
            [
                .. level.SelectMany(subset =>
                    Enumerable.Range(subset[^1] + 1, _names.Count - 1 - subset[^1]).Select(k => (int[])[.. subset, k])),
            ];
            _subsets.AddRange(level.Select(subset => (subset, Index(subset))));
        }
    }
}
