using EnsembleRunner.Reports;
using EnsembleRunner.Results;

namespace EnsembleRunner.Fitting;

/// <summary>The report of <c>fit</c>.</summary>
internal sealed class FitPage(ResultFolder results) : Page(results)
{
    private const int MaxCorrelated = 20, MaxFollowed = 7;

    public override string Title => "Fit";

    public override IEnumerable<string> Findings => base.Findings.Concat(EstimatesInWords());

    public override IEnumerable<Section> Sections() =>
    [
        Estimates("The intervals come from the linearised model. An empty cell is undefined."),
        CurvesAndData("Data and model", "The model at the estimates.", "residuals", (chart, curve) =>
            chart.Line(curve.Numbers("t"), curve.Numbers("value"), Palette.Blue, "model")),
        Section.Of(
            "Residuals", "Measured less modelled, divided by the sd where one is given. "
                + "A trend or a run of one sign means that the model misses something.",
            Observed(Read("residuals")), one => OverTime(one.Caption, one.Rows, new Scale("residual"))
                .Points(one.Rows.Numbers("t"), one.Rows.Numbers("standardized"), Palette.Blue).Levels(0)),
        new("Convergence and correlation",
            "Two unknowns with a correlation near 1 or -1 can hardly be told apart by these data.",
            [.. Convergence(), .. Correlations()]),
        Optima(),
    ];

    private IEnumerable<Chart> Convergence()
    {
        ResultTable steps = Read("iterations");
        Scale iteration = new("iteration") { IsWhole = true };
        IReadOnlyList<double> counts = steps.Numbers("iteration"), objectives = steps.Numbers("objective");
        bool spansDecades = objectives.Min() > 0 && objectives.Max() > 30 * objectives.Min();
        yield return new Chart("Objective", iteration, new("objective") { IsLogarithmic = spansDecades })
            .Line(counts, objectives, Palette.Blue)
            .Points(counts, objectives, Palette.Blue);

        Chart paths = new("Unknowns", iteration, new("share of the largest value"));
        foreach ((int place, string name) in Read("estimates").Texts("name").Take(MaxFollowed).Index())
        {
            double largest = steps.Numbers(name).Max(Math.Abs);
            paths.Line(counts, steps.Map(row => row[name] / largest), Palette.Of(place), name);
        }
        yield return paths;
    }

    private IEnumerable<Chart> Correlations()
    {
        IReadOnlyList<string> names = Read("estimates").Texts("name");
        IReadOnlyList<double> entries = Read("covariance").Numbers("correlation");
        if (names.Count > 1)
            yield return HeatMap.OfCorrelations(
                [.. names.Take(MaxCorrelated)], (row, column) => entries[row * names.Count + column]);
    }

    private Section Optima()
    {
        ResultTable optima = Read("optima");
        string[] columns = [.. optima.Columns.Skip(1)];
        IEnumerable<TableRow> shown = Statistic("starts") > 1 ? optima.Each() : [];
        return Section.OfTable(
            "Optima", "Where the starts ended, the best first.", columns,
            shown.Select(row => Array.ConvertAll(columns, column => Number(row[column], 6))));
    }
}
