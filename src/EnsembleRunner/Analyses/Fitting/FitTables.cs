using EnsembleRunner.Execution;
using EnsembleRunner.Results;

namespace EnsembleRunner.Fitting;

/// <summary>The tables that <c>fit</c> writes.</summary>
internal static class FitTables
{
    public static readonly string[] Names =
    [
        .. Estimates.TableNames, "statistics", "iterations", "optima", "residuals", Predictions.CurvesName,
        Scores.TableName, Validation.TableName, Profiles.TableName,
    ];

    /// <summary>The columns that stand beside the unknowns' own.</summary>
    public static readonly string[] Reserved = ["iteration", "objective", "optimum", "starts"];

    /// <param name="report">The fit.</param>
    /// <param name="residuals">The residuals, which an interrupted fit lacks.</param>
    /// <param name="validation">The validation.</param>
    /// <param name="profiles">The profiles, if they were made.</param>
    public static IEnumerable<Table> Of(
        FitReport report, IReadOnlyList<Residual> residuals, Validation validation, Profiles? profiles)
    {
        FitSettings settings = report.Settings;
        IEnumerable<Column> Unknowns(IEnumerable<double[]> points) =>
            settings.Unknowns.Select((name, k) => new DoubleColumn(name, [.. points.Select(point => point[k])]));
        return
        [
            .. report.Estimates.Tables(profiles?.Columns() ?? []),
            Table.Statistics(
            [
                ("objective", report.Best.Objective), ("sum_of_squares", report.Best.SumOfSquares),
                ("iterations", report.History.Count - 1),
                ("evaluations", report.Evaluations), ("converged", report.Converged ? 1 : 0),
                ("observations", settings.Observations),
                ("unknowns", settings.Unknowns.Length),
                ("residual_sd", report.ResidualSd),
                ("starts", report.Searches.Length), ("starts_failed", report.Unsolved),
                ("optima", report.Optima.Count),
                ("starts_abandoned", report.Searches.Count(search => search.IsAbandoned)),
                ("log_likelihood", report.LogLikelihood), ("aic", report.Aic),
                ("rmse", Scores.Rmse(residuals.Select(one => one.Difference))),
                .. validation.Statistics,
            ]),
            new Table("iterations", report.History.Count,
            [
                Column.Counting("iteration", report.History.Count),
                new DoubleColumn("objective", report.History.ConvertAll(step => step.Objective)),
                .. Unknowns(report.History.Select(step => step.Point)),
            ]),
            new Table("optima", report.Optima.Count,
            [
                Column.Counting("optimum", report.Optima.Count),
                new Int64Column("starts", report.Optima.ConvertAll(optimum => (long)optimum.Starts)),
                new DoubleColumn("objective", report.Optima.ConvertAll(optimum => optimum.At.Objective)),
                .. Unknowns(report.Optima.Select(optimum => optimum.At.Point)),
            ]),
            .. residuals.Count > 0 ? [Residuals(residuals), Scores.Of(residuals, validation)] : (Table[])[],
            .. validation.Tables(),
            .. profiles is null ? (Table[])[] : [profiles.Table()],
        ];
    }

    private static Table Residuals(IReadOnlyList<Residual> rows)
    {
        Column Each(string name, Func<Residual, double> value) => new DoubleColumn(name, [.. rows.Select(value)]);
        return new Table("residuals", rows.Count,
        [
            new Int64Column("experiment", [.. rows.Select(row => (long)row.Experiment.Place)]),
            Each("t", row => row.Time),
            new TextColumn("name", i => rows[i].Quantity.Name),
            Each("observed", row => row.Measured.Value),
            Each("predicted", row => row.Predicted),
            Each("residual", row => row.Difference),
            Each("standardized", row => row.Standardised),
            new Int64Column("censored", [.. rows.Select(row => (long)row.Measured.Censoring)]),
        ]);
    }
}
