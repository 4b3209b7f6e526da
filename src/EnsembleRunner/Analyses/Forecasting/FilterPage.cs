using EnsembleRunner.Reports;
using EnsembleRunner.Results;

namespace EnsembleRunner.Forecasting;

/// <summary>The report of <c>filter</c>.</summary>
internal sealed class FilterPage(ResultFolder results) : Page(results)
{
    private const int MaxLines = 7;

    public override string Title => "Filter";

    public override IEnumerable<string> Findings => base.Findings.Concat(EstimatesInWords());

    protected override IEnumerable<TableRow> EstimateRows =>
        base.EstimateRows.OrderBy(row => !Record.Texts(RunRecord.FilteredParameters).Contains(row.Text("name")));

    public override IEnumerable<Section> Sections()
    {
        double member = Read("filtered").Numbers("member").Contains(Statistic("member")) ? Statistic("member") : 0;
        ResultTable innovations = Read("innovations").Where("member", member);

        // In a large model, what is measured and what is estimated beside the states matter most.
        HashSet<string> measured = [.. innovations.Texts("name")];
        List<(string Key, ResultTable Rows)> courses = [.. Read("filtered").Where("member", member).ByText("name")
            .OrderBy(course =>
                !measured.Contains(course.Key) && Record.Content["study"]?["uncertain"]?[course.Key] is null)];
        string whose = Read("members").RowCount > 1 ? Invariant($" This is member {member}.") : "";
        return
        [
            Estimates("After the last measurement."),
            Section.Of("Estimates over time", "After the update at each time of measurement." + whose, courses,
                course => Course(course.Key, course.Rows, innovations)),
            Shrinking(courses),
            Weights(courses),
            Section.Of(
                "Innovations", "Each measurement less its prediction, in predicted standard deviations. "
                    + "About 95% should lie between the outer lines, with no trend.",
                innovations.ByText("name"), one => OverTime(one.Key, one.Rows, new Scale("innovation / sd"))
                    .Points(one.Rows.Numbers("t"), one.Rows.Map(row => row["innovation"] / row["sd"]), Palette.Blue)
                    .Levels(-NormalQuantile975, 0, NormalQuantile975)),
        ];
    }

    private Chart Course(string name, ResultTable rows, ResultTable innovations)
    {
        Chart chart = OverTime(name, rows);
        if (rows.Numbers("sd").Any(double.IsFinite))
        {
            double[] Edge(double reach) => rows.Map(row => row["mean"] + reach * row["sd"]);
            double[] lows = Edge(-NormalQuantile975), highs = Edge(NormalQuantile975);
            chart.Band(rows.Numbers("t"), lows, highs, Palette.Blue.Faint(), "95% band");
        }
        chart.Line(rows.Numbers("t"), rows.Numbers("mean"), Palette.Blue, "estimate");
        return innovations.Where("name", name) is { RowCount: > 0 } data
            ? chart.Points(data.Numbers("t"), data.Numbers("observed"), Palette.Ink.Faint(0.75), "measured")
            : chart;
    }

    // The Kalman filter has none, and the results of the first release have no such column.
    private Section Weights(List<(string Key, ResultTable Rows)> courses) => Section.Of(
        "Weights", "The diagonal of q. An estimate stops following the data as its weight nears zero.",
        courses.Where(course => course.Rows.Columns.Contains("q") && course.Rows.Numbers("q").Any(double.IsFinite)),
        course => OverTime($"weight of {course.Key}", course.Rows, new Scale("q") { HasZero = true })
            .Line(course.Rows.Numbers("t"), course.Rows.Numbers("q"), Palette.Blue));

    private Section Shrinking(List<(string Key, ResultTable Rows)> courses) => Section.Of(
        "Variances", "Each variance as a share of its largest. One that stays near 1 is not informed by the data.",
        courses.Where(course => course.Rows.Numbers("sd").Any(sd => sd > 0)).Take(3 * MaxLines)
            .Chunk(MaxLines), group =>
        {
            Chart chart = OverTime(Spelling.List([.. group.Select(course => course.Key)]), group[0].Rows,
                new Scale("share of the largest variance") { IsLogarithmic = true });
            foreach ((int place, (string name, ResultTable rows)) in group.Index())
            {
                double largest = rows.Numbers("sd").Where(double.IsFinite).Max();
                chart.Line(
                    rows.Numbers("t"), rows.Map(row => Math.Pow(row["sd"] / largest, 2)), Palette.Of(place), name);
            }
            return chart;
        });
}
