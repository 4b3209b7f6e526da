using EnsembleRunner.Reports;
using EnsembleRunner.Results;

namespace EnsembleRunner.Sensitivity;

/// <summary>The report of <c>sensitivity</c>.</summary>
internal sealed class SensitivityPage(ResultFolder results) : Page(results)
{
    private const int MaxBars = 12, MaxLines = 6;

    // For each method: what its plots measure, how to read them, and its columns, of which the first ranks.
    private static readonly (string Title, string Note, (string Column, string Name)[] Indices)[] Methods =
    [
        ("share of the variance", "A first-order index is a name's share of the variance on its own. "
            + "The total adds its interactions. Lines are 95% intervals.",
            [("total", "total"), ("first", "first order")]),
        ("elementary effect", "Mu-star is the mean size of a name's effect, with its 95% interval. "
            + "A large sigma means that the effect is not linear, or interacts.",
            [("mu_star", "mu-star"), ("sigma", "sigma")]),
        ("scaled derivative",
            "The relative change of the output for a relative change of the name, at the values that are set.",
            [("scaled", "scaled")]),
    ];

    public override string Title => "Sensitivity";

    public override IEnumerable<Section> Sections()
    {
        ResultTable all = Read("indices");
        (string title, string note, (string Column, string Name)[] indices) = Array.Find(
            Methods, method => all.Columns.Contains(method.Indices[0].Column));
        ResultTable defined = all.Where(indices[0].Column, double.IsFinite);
        List<(string Key, ResultTable Rows)> courses = defined.Where("t", double.IsFinite).ByText("output");
        IEnumerable<(string Key, ResultTable Rows)> ranked = defined.Where("t", double.IsNaN).ByText("output")
            .Concat(courses.Select(course => AtTheEnd(course.Key, course.Rows)));
        return
        [
            Section.Of("What matters", note, ranked, one => Bars(one.Key, one.Rows, title, indices)),
            Section.Of("Over time", "The names that matter most at any time.",
                courses.Where(course => course.Rows.Numbers("t").Distinct().Skip(1).Any()),
                course => Lines(course.Key, course.Rows, indices.Length > 1 ? $"{title}, {indices[0].Name}" : title,
                    indices[0].Column)),
            Section.OfTable(
                "Collinearity",
                "The best subset of each size. One with an index above about 15 cannot be calibrated together.",
                ["subset", "size", "index"],
                (Has("collinearity") ? Read("collinearity").ByNumber("size") : [])
                    .Select(size => size.Rows.Each().MinBy(row => row["index"]))
                    .Select(row => new[] { row.Text("subset"), Number(row["size"]), Number(row["index"], 3) })),
        ];
    }

    private static (string Key, ResultTable Rows) AtTheEnd(string output, ResultTable rows)
    {
        double end = rows.Numbers("t")[^1];
        return ($"{output} at t = {Number(end, 6)}", rows.Where("t", end));
    }

    private static Ranking Bars(string caption, ResultTable rows, string title, (string Column, string Name)[] indices)
    {
        TableRow[] largest = [.. rows.Each().OrderByDescending(row => Math.Abs(row[indices[0].Column])).Take(MaxBars)];
        Ranking chart = new(caption, title, Array.ConvertAll(largest, row => row.Text("name")));
        foreach ((int place, (string column, string name)) in indices.Index())
        {
            double Edge(TableRow row, string side) =>
                rows.Columns.Contains($"{column}_{side}") ? row[$"{column}_{side}"] : double.NaN;
            chart.Add(largest.Select(row => (row[column], Edge(row, "low"), Edge(row, "high"))), place, indices.Length,
                indices.Length > 1 ? name : null);
        }
        return chart;
    }

    private Chart Lines(string output, ResultTable rows, string title, string column)
    {
        Chart chart = OverTime(output, rows, new Scale(title) { HasZero = true });
        IEnumerable<(string Key, ResultTable Rows)> largest =
            rows.ByText("name").OrderByDescending(name => name.Rows.Numbers(column).Max(Math.Abs)).Take(MaxLines);
        foreach ((int place, (string name, ResultTable own)) in largest.Index())
            chart.Line(own.Numbers("t"), own.Numbers(column), Palette.Of(place), name);
        return chart;
    }
}
