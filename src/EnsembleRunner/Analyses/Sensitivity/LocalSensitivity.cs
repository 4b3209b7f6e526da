using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Models;
using EnsembleRunner.Numerics;
using EnsembleRunner.Results;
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

    public LocalSensitivity(SolveSession session)
    {
        Study study = session.Study;
        _quantities = new SensitivityOutputs(study);
        _names = study.Uncertainty.Names;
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
        Workload workload = session.Plan(problems, [.. point, .. units], isBrief: true);
        using DeviceChoice devices = session.ChooseDevices(workload, gradients.Members.Count);
        Batch batch = session.SolverFor(workload, devices).Solve(gradients.Members);
        Device = devices.Name;
        if (Failure.In(batch, study.Model) is [Failure failure, ..])
            throw new NoAnswerException(Invariant($"The solution failed with {failure.Cause} at t = ")
                + Invariant($"{failure.FirstTime:G6}: {failure.Explanation}."));

        // The accumulators lie before the first output.
        (int recorded, int accumulators) = (study.Recorded.Count, workload.Layout.Accumulators);
        double[][] slopes = [.. Enumerable.Range(0, _quantities.Count).Select(_ => new double[point.Length])];
        double[] values = [.. slopes.Select((row, q) => q < _quantities.Outputs
            ? gradients.Read(batch, 0, q / recorded * 2 * recorded + q % recorded, recorded, row)
            : gradients.Read(batch, 0, q - _quantities.Outputs - accumulators, accumulators / 2, row))];
        MetricDifferences.Correct(session, point, units, slopes[_quantities.Outputs..]);
        foreach ((double[] row, _) in slopes.Zip(values).Where(one => double.IsNaN(one.Second)))
            Array.Fill(row, double.NaN);
        _rows =
        [
            .. slopes.SelectMany((row, q) =>
                row.Select((slope, k) => new[] { slope, values[q] == 0 ? double.NaN : slope * point[k] / values[q] })),
        ];
        FindCollinearity(slopes, values, session.Cancel);
        Accuracy = gradients.Check(session.NewSelfCheck(), workload, batch, study.Recorded, recorded);
    }

    public Accuracy Accuracy { get; }

    public string Device { get; }

    public Table[] Tables =>
    [
        _quantities.Indices(["derivative", "scaled"], _rows),
        new("collinearity", _subsets.Count,
        [
            new TextColumn("subset", row => Written(_subsets[row].Members)),
            new Int64Column("size", _subsets.ConvertAll(subset => (long)subset.Members.Length)),
            new DoubleColumn("index", _subsets.ConvertAll(subset => subset.Index)),
        ]),
    ];

    public IEnumerable<string> Findings
    {
        get
        {
            IEnumerable<string> rankings = _quantities.Rankings(_rows, "scaled derivative", 1, hasIntervals: false);
            return _subsets.Count == 0 ? rankings : rankings.Append(BestSubset());
        }
    }

    private string BestSubset()
    {
        List<(int[] Members, double Index)> separable = _subsets.FindAll(subset => subset.Index < Collinear);
        if (separable.Count == 0)
            return "No two of the unknowns can be calibrated together from what is recorded.";
        (int[] members, double index) = separable.MinBy(subset => (-subset.Members.Length, subset.Index));
        return "These can be calibrated together from what is recorded: "
            + Invariant($"{Written(members)} (collinearity {index:G3}).");
    }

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
        double[] UnitColumn(int k)
        {
            double length = squares.ColumnLength(k);
            return Array.ConvertAll(squares.Rows, row => length > 0 ? row[k] / length : 0);
        }
        double[][] columns = [.. Enumerable.Range(0, _names.Count).Select(UnitColumn)];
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
