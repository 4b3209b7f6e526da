using EnsembleRunner.Numerics;
using EnsembleRunner.Reports;
using EnsembleRunner.Results;

namespace EnsembleRunner.Running;

// How the results answer to the names of a grid or a file of members.
internal sealed partial class RunPage
{
    private const int MaxCurves = 6, MaxLevels = 40, MaxMaps = 6, MaxTrajectoryValues = 2_000_000;

    private IEnumerable<Section> Responses()
    {
        ResultTable members = _members.Rows;
        (string Name, double[] Levels)[] axes = [.. _members.Listed
            .Select(name => (Name: name, Levels: members.Numbers(name).Distinct().Order().ToArray()))
                .Where(axis => axis.Levels.Length > 1)];
        if (axes.Length == 0)
            yield break;
        List<Response> responses = _members.Metrics.Length > 0
            ? [.. _members.Metrics.Select(name => new Response(name, Titled(name), members.Numbers(name)))]
            : FinalValues();
        bool isGrid = Record.Content["study"]?["members"]?["grid"] is not null;
        if (!isGrid || axes.Length != 2)
        {
            string note = !isGrid ? "Each point is a member." : axes.Length > 1
                ? "Each curve is the mean over the other names."
                : "";
            yield return Section.Of(
                "Response", note, responses.SelectMany(_ => axes, (response, axis) => (response, axis)), pair =>
                isGrid ? Curves(pair.response, pair.axis, null) : Frame(pair.response, pair.axis)
                    .Points(members.Numbers(pair.axis.Name), pair.response.Values, Palette.Blue.Faint(0.6)));
        }
        else if (axes.MinBy(axis => axis.Levels.Length) is { Levels.Length: <= MaxCurves } few)
            yield return Section.Of(
                "Response", "", responses, response => Curves(response, axes.First(axis => axis != few), few.Name));
        else
            yield return Section.Of("Response", "A white cell has no value.", responses.Take(MaxMaps),
                response => Map(response, axes[0], axes[1]));
    }

    // Without metrics the last recorded values serve, if every member's are stored and quick to read.
    private List<Response> FinalValues()
    {
        string[] names = [.. _courses.Take(MaxMaps).Select(course => course.Key)];
        if (!Has(RunTables.Trajectories) || names.Length == 0
            || _members.Count * _courses[0].Rows.RowCount * (names.Length + 1) > MaxTrajectoryValues)
            return [];
        double end = _courses[0].Rows.Numbers("t")[^1];
        ResultTable last = ResultTable.Join([.. Results.Files(RunTables.Trajectories)
            .SelectMany(file => StoredTable.Groups(file.Path, column => column == "t" || names.Contains(column)))
            .Select(group => group.Where("t", end))]);
        return last.RowCount != _members.Rows.RowCount
            ? []
            : [.. names.Select(
                name => new Response($"{name} at t = {Number(end, 6)}", Titled(name), last.Numbers(name)))];
    }

    private Chart Frame(Response response, (string Name, double[] Levels) axis) =>
        new($"{response.Caption}, against {axis.Name}", Scale.For(Titled(axis.Name), axis.Levels),
            new Scale(response.Title));

    private Chart Curves(Response response, (string Name, double[] Levels) axis, string? other)
    {
        Chart chart = Frame(response, axis);
        IReadOnlyList<double> across = _members.Rows.Numbers(axis.Name),
            others = other is null ? new double[across.Count] : _members.Rows.Numbers(other);
        foreach ((int place, IGrouping<double, int> curve) in response.Finite.GroupBy(row => others[row])
            .OrderBy(group => group.Key).Index())
        {
            IGrouping<double, int>[] levels = [.. curve.GroupBy(row => across[row]).OrderBy(level => level.Key)];
            double[] xs = Array.ConvertAll(levels, level => level.Key),
                ys = Array.ConvertAll(levels, level => level.Average(row => response.Values[row]));
            chart.Line(xs, ys, Palette.Of(place), other is null ? null : $"{other} = {Number(curve.Key)}");
            if (levels.Length <= MaxLevels)
                chart.Points(xs, ys, Palette.Of(place));
        }
        return chart;
    }

    // A fine grid shows some of its levels. Members that share a cell differ in what is uncertain, and are averaged.
    private HeatMap Map(Response response, (string Name, double[] Levels) x, (string Name, double[] Levels) y)
    {
        Dictionary<double, int> Shown(double[] levels) => Vectors.EvenlySpaced(levels.Length, MaxLevels)
            .Index().ToDictionary(one => levels[one.Item], one => one.Index);
        (Dictionary<double, int> columns, Dictionary<double, int> rows) = (Shown(x.Levels), Shown(y.Levels));
        (IReadOnlyList<double> xs, IReadOnlyList<double> ys) = (_members.Rows.Numbers(x.Name),
            _members.Rows.Numbers(y.Name));
        ILookup<(int, int), double> cells = response.Finite.Where(
            row => columns.ContainsKey(xs[row]) && rows.ContainsKey(ys[row]))
            .ToLookup(row => (columns[xs[row]], rows[ys[row]]), row => response.Values[row]);
        return HeatMap.OfGrid(
            response.Caption, response.Title, (Titled(x.Name), [.. columns.Keys.Order()]),
            (Titled(y.Name), [.. rows.Keys.Order()]),
            (i, j) => cells[(i, j)].DefaultIfEmpty(double.NaN).Average());
    }

    private sealed record Response(string Caption, string Title, IReadOnlyList<double> Values)
    {
        public IEnumerable<int> Finite => Enumerable.Range(0, Values.Count).Where(row => double.IsFinite(Values[row]));
    }
}
