using EnsembleRunner.Results;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Execution;

/// <summary>
/// The table <c>scores</c>: the size of each quantity's residuals in each experiment, in its own unit.
/// </summary>
internal static class Scores
{
    public const string TableName = "scores";

    /// <summary>The root of the mean square, without the censored cells, whose difference is NaN.</summary>
    public static double Rmse(IEnumerable<double> differences) => Math.Sqrt(Mean(differences.Select(one => one * one)));

    public static Table Of(IEnumerable<Residual> residuals, Validation validation)
    {
        Score[] scores =
        [
            .. residuals.GroupBy(one => (one.Experiment, one.Quantity.Name)).Select(group =>
                new Score(group.Key.Experiment, group.Key.Name, [.. group.Select(one => one.Difference)], double.NaN)),
            .. validation.Rows.GroupBy(row => (row.Experiment, row.Name)).Select(group => new Score(
                group.Key.Experiment, group.Key.Name, [.. group.Select(row => row.Difference)],
                Validation.Coverage([.. group]))),
        ];
        Column Each(string name, Func<Score, double> value) => new DoubleColumn(name, [.. scores.Select(value)]);
        return new Table(TableName, scores.Length,
        [
            new Int64Column("experiment", [.. scores.Select(score => (long)score.Experiment.Place)]),
            new TextColumn("name", i => scores[i].Name),
            new TextColumn("use", i => scores[i].Experiment.IsValidation ? "validation" : "calibration"),
            new Int64Column("observations", [.. scores.Select(score => (long)score.Differences.Length)]),
            Each("rmse", score => Rmse(score.Differences)),
            Each("mean_residual", score => Mean(score.Differences)),
            Each("coverage", score => score.Coverage),
        ]);
    }

    private static double Mean(IEnumerable<double> values) =>
        values.Where(value => !double.IsNaN(value)).DefaultIfEmpty(double.NaN).Average();

    private sealed record Score(Experiment Experiment, string Name, double[] Differences, double Coverage);
}
