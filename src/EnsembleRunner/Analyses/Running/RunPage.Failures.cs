using EnsembleRunner.Reports;
using EnsembleRunner.Results;

namespace EnsembleRunner.Running;

// Why members failed, and where among the varied names they lie.
internal sealed partial class RunPage
{
    private const int MaxSuspects = 3;

    private IEnumerable<Section> Failures()
    {
        if (_members.Failures.Count == 0)
            yield break;
        Section causes = Section.OfTable(
            "Failures", "The plots show the names that best set the failed members apart.",
            ["cause", "members", "first member", "at t"],
            _members.Failures.Select(failure =>
                new[]
                {
                    failure.Cause, Invariant(
                        $"{failure.Count:N0}"), Invariant($"{failure.FirstMember}"), Number(failure.FirstTime, 6),
                }));
        List<(string Key, ResultTable Rows)> groups =
        [
            .. _members.Rows.ByText("status").OrderBy(group => group.Key != "ok"),
        ];
        string[] suspects = [.. _members.Varied.OrderByDescending(Separation).Take(MaxSuspects)];
        IEnumerable<(string X, string Y)> pairs = suspects is [string only]
            ? [(only, "member")]
            : suspects.SelectMany((first, i) => suspects.Skip(i + 1).Select(second => (first, second)));
        yield return causes with { Charts = [.. pairs.Select(pair => Scatter(pair.X, pair.Y, groups))] };
    }

    // The largest gap between a name's distributions among the failed and among all, as in Kolmogorov and Smirnov's
    // test.
    private double Separation(string name)
    {
        double[] values = [.. _members.Rows.Numbers(name)];
        bool[] failed = [.. _members.Rows.Texts("status").Select(status => status != "ok")];
        Array.Sort(values, failed);
        (double total, double seen, double gap) = (Math.Max(1, failed.Count(one => one)), 0, 0);
        for (int i = 0; i < values.Length; i++)
        {
            seen += failed[i] ? 1 : 0;
            if (i + 1 == values.Length || values[i + 1] > values[i])
                gap = Math.Max(gap, Math.Abs(seen / total - (i + 1.0) / values.Length));
        }
        return gap;
    }

    private Chart Scatter(string x, string y, List<(string Key, ResultTable Rows)> groups)
    {
        Scale Of(string name) => Scale.For(Titled(name), _members.Rows.Numbers(name).Take(1000));
        Chart chart = new($"{y} against {x}", Of(x), Of(y));
        foreach ((string status, ResultTable rows) in groups)
        {
            int cause = _members.Failures.FindIndex(failure => failure.Cause == status);
            chart.Points(rows.Numbers(x), rows.Numbers(y),
                cause < 0 ? Palette.Grey.Faint(0.45) : cause == 0 ? Palette.Red : Palette.Of(cause - 1), status);
        }
        return chart;
    }
}
