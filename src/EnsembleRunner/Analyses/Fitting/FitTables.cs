using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Results;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Fitting;

/// <summary>The tables that <c>fit</c> writes.</summary>
internal static class FitTables
{
    public static readonly string[] Names =
    [
        .. Estimates.TableNames, "statistics", "iterations", "optima", "residuals", Predictions.CurvesName,
    ];

    /// <summary>The columns that stand beside the unknowns' own.</summary>
    public static readonly string[] Reserved = ["iteration", "objective", "optimum", "starts"];

    public static IEnumerable<Table> Of(FitReport report)
    {
        FitSettings settings = report.Settings;
        IEnumerable<Column> Unknowns(IEnumerable<double[]> points) =>
            settings.Unknowns.Select((name, k) => new DoubleColumn(name, [.. points.Select(point => point[k])]));
        return
        [
            .. report.Estimates.Tables(),
            Table.Statistics(
                ("objective", report.Best.Objective), ("sum_of_squares", report.Best.SumOfSquares),
                ("iterations", report.History.Count - 1),
                ("evaluations", report.Evaluations), ("converged", report.Converged ? 1 : 0),
                ("observations", settings.Observations),
                ("unknowns", settings.Unknowns.Length),
                ("residual_sd", Math.Sqrt(report.Best.SumOfSquares / report.DegreesOfFreedom)),
                ("starts", report.Searches.Length), ("starts_failed", report.Unsolved),
                ("optima", report.Optima.Count)),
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
        ];
    }

    /// <summary>The residuals of the first point of each experiment's batch.</summary>
    public static Table Residuals(List<(ExperimentSolver Solver, Batch Batch)> experiments)
    {
        List<(long Experiment, string Name, double[] Numbers)> rows = [];
        foreach ((int place, (ExperimentSolver solver, Batch batch)) in experiments.Index())
        {
            Experiment experiment = solver.Experiment;
            Func<int, int, double[], double> read = solver.Reader(batch, 0);
            foreach ((int time, int quantity, double measured) in experiment.Measurements)
            {
                double predicted = read(time, quantity, []), sd = read(time, experiment.Observed.Length + quantity, []);
                double standardised = Misfit.Standardised(experiment.Observed[quantity], measured, predicted, sd);
                rows.Add((place, experiment.Observed[quantity].Name,
                    [experiment.Times[time], measured, predicted, measured - predicted, standardised]));
            }
        }
        string[] names = ["t", "observed", "predicted", "residual", "standardized"];
        Column[] numbers =
        [
            .. names.Select((name, i) => new DoubleColumn(name, rows.ConvertAll(row => row.Numbers[i]))),
        ];
        return new Table("residuals", rows.Count,
            [
                new Int64Column("experiment", rows.ConvertAll(row => row.Experiment)), numbers[0],
                new TextColumn("name", i => rows[i].Name), .. numbers[1..],
            ]);
    }
}
