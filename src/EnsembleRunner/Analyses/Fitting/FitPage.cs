using EnsembleRunner.Reports;
using EnsembleRunner.Results;

namespace EnsembleRunner.Fitting;

/// <summary>The report of <c>fit</c>.</summary>
internal sealed class FitPage(ResultFolder results) : Page(results)
{
    private const int MaxCorrelated = 20, MaxFollowed = 7;
    private const double MaxRiseShown = 12;
    private const string LinearNote =
        "The sd and the first interval come from the linearised model. An empty cell is undefined.";

    public override string Title => "Fit";

    public override IEnumerable<string> Findings => base.Findings.Concat(EstimatesInWords());

    public override IEnumerable<Section> Sections() =>
    [
        Has(Profiles.TableName)
            ? Estimates(LinearNote, ("profile, 2.5%", "profile_q025"), ("profile, 97.5%", "profile_q975"))
            : Estimates(LinearNote),
        .. Has("residuals") ? DataAndResiduals() : [],
        .. ValidationAndScores(),
        Section.Of(
            "Profiles", "How much worse the best fit is with each unknown held at a value. The 95% interval is where "
                + "the curve is below the line. A flat curve means that the data do not settle the unknown.",
            Has(Profiles.TableName) ? Read(Profiles.TableName).ByText("name") : [], one => Profile(one.Key, one.Rows)),
        new("Convergence and correlation",
            "Two unknowns with a correlation near 1 or -1 can hardly be told apart by these data.",
            [.. Convergence(), .. Correlations()]),
        Optima(),
    ];

    private Section[] DataAndResiduals() =>
    [
        CurvesAndData("Data and model", "The model at the estimates.", "residuals", (chart, curve) =>
            chart.Line(curve.Numbers("t"), curve.Numbers("value"), Palette.Blue, "model")),
        Section.Of(
            "Residuals", "Measured less modelled, divided by the sd where one is given. "
                + "A trend or a run of one sign means that the model misses something, or that the errors drift.",
            Observed(Read("residuals")), one => OverTime(one.Caption, one.Rows, new Scale("residual"))
                .Points(one.Rows.Numbers("t"), one.Rows.Numbers("standardized"), Palette.Blue).Levels(0)),
    ];

    private Chart Profile(string name, ResultTable rows)
    {
        IReadOnlyList<double> values = rows.Numbers("value");
        double[] rises = rows.Map(row => Math.Min(row["rise"], MaxRiseShown));
        return new Chart(name, Scale.For(Titled(name), values), new("rise of -2 log-likelihood") { HasZero = true })
            .Line(values, rises, Palette.Blue)
            .Points(values, rises, Palette.Blue)
            .Levels(NormalQuantile975 * NormalQuantile975);
    }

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
