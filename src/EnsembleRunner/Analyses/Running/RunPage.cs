using EnsembleRunner.Reports;
using EnsembleRunner.Results;

namespace EnsembleRunner.Running;

/// <summary>The report of <c>run</c>: courses over time, metrics, responses to a grid, and failures.</summary>
internal sealed partial class RunPage : Page
{
    private const int MembersDrawn = 5, MaxTold = 4, Bins = 40, FewestBinned = 10;

    private static readonly string[] Statistics = ["mean", "sd", "q025", "q500", "q975"];

    private readonly List<(string Key, ResultTable Rows)> _courses;
    private readonly ResultTable _metrics;
    private readonly MemberSample _members;

    public RunPage(ResultFolder results)
        : base(results)
    {
        ResultTable summary = Read(RunTables.Summary);
        _courses = summary.Where("t", double.IsFinite).ByText("name");
        _metrics = summary.Where("t", double.IsNaN);
        _members = new MemberSample(results, _metrics.Texts("name"));
    }

    public override string Title => "Ensemble";

    public override IEnumerable<string> Findings => base.Findings.Concat(
        _metrics.Each().Concat(_metrics.RowCount > 0 ? [] : _courses.Select(course => course.Rows.Each().Last()))
            .Where(row => row["n"] > 0).Take(MaxTold).Select(InWords));

    public override IEnumerable<Section> Sections() => [Courses(), Events(), .. Responses(), Metrics(), .. Failures()];

    private string InWords(TableRow row) =>
        row.Text("name") + (double.IsNaN(row["t"]) ? "" : $" at t = {Number(row["t"], 6)}") + (row["n"] == 1
            ? $" is {Valued(row.Text("name"), row["q500"])}."
            : $" has a median of {Valued(row.Text("name"), row["q500"])}, and 95% of the members lie between "
                + $"{Number(row["q025"])} and {Number(row["q975"])}.");

    private Section Courses()
    {
        List<(double Key, ResultTable Rows)> drawn = _members.Count == 1 ? [] : FirstTrajectories();
        string note = _members.Count == 1
            ? "The one member."
            : "The median and the central 95% of the members that finished.";
        note += MarksNote;
        return Section.Of(
            "Over time", note, _courses.Where(course => course.Rows.Numbers("n").Any(n => n > 0)), course =>
        {
            (string name, ResultTable rows) = course;
            Chart chart = OverTime(name, rows);
            if (_members.Count > 1)
                chart.Band(rows.Numbers("t"), rows.Numbers("q025"), rows.Numbers("q975"), Palette.Blue.Faint(),
                    "95% of members");
            foreach ((double member, ResultTable own) in drawn.Where(one => one.Rows.Columns.Contains(name)))
                chart.Line(own.Numbers("t"), own.Numbers(name), Palette.Grey.Faint(0.7),
                    member == 0 ? "first members" : null, 0.8);
            chart.Line(rows.Numbers("t"), rows.Numbers("q500"), Palette.Blue, _members.Count > 1 ? "median" : null);
            return WithEvents(chart);
        });
    }

    private List<(double Key, ResultTable Rows)> FirstTrajectories()
    {
        HashSet<string> wanted = ["member", "t", .. _courses.Take(Section.MaxCharts).Select(course => course.Key)];
        return RowsOfFirstMembers(RunTables.Trajectories, wanted.Contains, MembersDrawn)?.ByNumber("member") ?? [];
    }

    // Null if there are none. The rest of the table is never read.
    private ResultTable? RowsOfFirstMembers(string table, Predicate<string> isWanted, int members)
    {
        List<ResultTable> groups = [];
        foreach (ResultTable group in (Has(table) ? Results.Files(table) : [])
            .SelectMany(file => StoredTable.Groups(file.Path, isWanted)))
        {
            groups.Add(group.Where("member", member => member < members));
            if (groups[^1].RowCount < group.RowCount)
                break;
        }
        return groups.Count == 0 ? null : ResultTable.Join(groups);
    }

    private Section Metrics()
    {
        string note = _members.IsWhole
            ? ""
            : Invariant($"The histograms are of {_members.Rows.RowCount:N0} of the members; the table is of all.");
        string[] Cells(TableRow row) =>
            [Titled(row.Text("name")), Invariant($"{row["n"]:N0}"), .. Statistics.Select(name => Number(row[name]))];
        string[] headings = ["metric", "members", "mean", "sd", "2.5%", "median", "97.5%"];
        Section table = Section.OfTable("Metrics", note, headings, _metrics.Each().Select(Cells));
        IEnumerable<string> spread = _members.Metrics.Where(
            name => _members.Rows.Numbers(name).Count(double.IsFinite) >= FewestBinned);
        return table with { Charts = [.. spread.Select(name => Histogram(name, _members.Rows.Numbers(name)))] };
    }

    // A few wild members would squeeze all others into one bar, so the bars end a little past the central 99.8%.
    private Chart Histogram(string name, IEnumerable<double> values)
    {
        double[] sorted = [.. values.Where(value => Math.Abs(value) < Scale.Largest).DefaultIfEmpty()];
        Array.Sort(sorted);
        (double low, double high) = (sorted[sorted.Length / 1000], sorted[^(sorted.Length / 1000 + 1)]);
        (low, high) = (Math.Max(sorted[0], low - (high - low) / 4), Math.Min(sorted[^1], high + (high - low) / 4));
        int bins = high > low ? Math.Min(Bins, 2 + (int)Math.Sqrt(sorted.Length)) : 1;
        double width = high > low ? (high - low) / bins : low == 0 ? 0.01 : 0.01 * Math.Abs(low);
        double[] shares = new double[bins];
        foreach (double value in sorted.Where(value => value >= low && value <= high))
            shares[Math.Min(bins - 1, (int)((value - low) / width))] += 100.0 / sorted.Length;
        return new Chart(name, new Scale(Titled(name)), new Scale("% of members") { HasZero = true })
            .Bars(shares.Select((share, bin) => (low + bin * width, low + (bin + 0.94) * width, share)),
                Palette.Blue.Faint(0.8));
    }
}
