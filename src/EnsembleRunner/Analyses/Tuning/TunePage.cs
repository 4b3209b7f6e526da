using EnsembleRunner.Execution;
using EnsembleRunner.Reports;
using EnsembleRunner.Results;

namespace EnsembleRunner.Tuning;

/// <summary>The report of <c>tune</c>.</summary>
internal sealed class TunePage(ResultFolder results) : Page(results)
{
    private static readonly string[] Settings = ["rtol", "step", "rho", "gamma", "kmax"];

    public override string Title => "Solver settings";

    public override IEnumerable<Section> Sections()
    {
        ResultTable trials = Read("trials");
        List<string> methods = [.. trials.Texts("method").Distinct()];
        Chart errors = new("Error against time", new("seconds for the sample") { IsLogarithmic = true },
            new("largest error") { IsLogarithmic = true });
        foreach ((string method, ResultTable rows) in trials.Where("max_error", double.IsFinite).ByText("method"))
        {
            errors.Points(
                rows.Numbers("seconds"), rows.Numbers("max_error"), Palette.Of(methods.IndexOf(method)), method, 3.5);
            if (method != "abdf")
                errors.Line(
                    rows.Numbers("seconds"), rows.Numbers("max_error"), Palette.Of(methods.IndexOf(method)), width: 1);
        }
        errors.Levels((double)Record.Content["accuracy"]!);

        ResultTable history = Read(StepHistory.Name);
        Chart steps = OverTime("Step size against time", history, new Scale("step") { IsLogarithmic = true });
        foreach ((string method, ResultTable rows) in history.ByText("method"))
            steps.Line(rows.Numbers("t"), rows.Numbers("step"),
                Palette.Of(methods.IndexOf(method) is >= 0 and int place ? place : methods.Count), method, 1.2);
        return
        [
            new(
                "Work and precision",
                "Errors are shares of each name's peak, and the dashed line is the accuracy asked for. "
                    + "The steps are those of one member, in each method's fastest accurate trial.",
                history.RowCount > 0 ? [errors, steps] : [errors]),
            Section.OfTable(
                "Trials", "", ["method", "status", "members/s", "steps", "largest error"], trials.Each().Select(Cells)),
        ];
    }

    private static string[] Cells(TableRow trial)
    {
        string method = trial.Text("method");
        IEnumerable<string> keys = Settings.Skip(method == "abdf" ? 2 : 0).Where(key => double.IsFinite(trial[key]));
        return
        [
            string.Join(' ', keys.Select(key => $"{key} {Number(trial[key], 3)}").Prepend(method)),
            trial.Text("status"),
            Number(trial["members_per_second"], 7).Split('.')[0],
            Number(Math.Round(trial["steps"]), 9),
            Number(trial["max_error"], 2),
        ];
    }
}
