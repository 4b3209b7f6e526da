using EnsembleRunner.Numerics;
using EnsembleRunner.Reports;
using EnsembleRunner.Results;

namespace EnsembleRunner.Running;

/// <summary>
/// As much of a run's table <c>members</c> as its plots need, read from parts that are spread over it.
/// </summary>
internal sealed class MemberSample
{
    // A grid is read whole if it can be, since a heat map would show the gaps.
    private const int MaxRowsDrawn = 50_000, MaxValuesListed = 3_000_000, MaxValues = 1_000_000;

    public MemberSample(ResultFolder results, IReadOnlyList<string> metrics)
    {
        RunRecord record = results.Record;
        (Count, Listed, Metrics) = ((long?)record.Content["members"] ?? 1, record.Texts("listed"),
            [.. metrics.Take(Section.MaxCharts)]);
        Failures = Failure.FromJson(record.Content["failures"]);
        HashSet<string> named = ["member", .. Listed, .. Metrics];
        bool Wanted(string column) =>
            named.Contains(column) || (Failures.Count > 0 && !column.StartsWith("solver_", StringComparison.Ordinal));

        List<(long First, string Path)> files = results.Files(RunTables.Members);
        ResultTable first = StoredTable.Groups(files[0].Path, Wanted).First();
        int most = Listed.Length > 0
            ? MaxValuesListed / first.Columns.Count
            : Math.Min(MaxRowsDrawn, MaxValues / first.Columns.Count);
        IEnumerable<int> parts = Count <= most
            ? Enumerable.Range(0, files.Count)
            : Vectors.EvenlySpaced(files.Count, Math.Max(1, most / first.RowCount))
                .Union(Failures.Select(failure => files.FindLastIndex(file => file.First <= failure.FirstMember)))
                .Order();
        Rows = ResultTable.Join(
        [
            .. parts.SelectMany(
                part => StoredTable.Groups(files[part].Path, Wanted).Take(Count <= most ? int.MaxValue : 1)),
        ]);
        Varied = [.. Rows.Columns.Except([.. metrics, "member", "status", "failed_at"])];
    }

    /// <summary>The number of all members.</summary>
    public long Count { get; }

    public ResultTable Rows { get; }

    public bool IsWhole => Rows.RowCount == Count;

    /// <summary>The names of a grid or a file of members.</summary>
    public string[] Listed { get; }

    /// <summary>The varied names that were read. They are all only if some member failed.</summary>
    public string[] Varied { get; }

    public string[] Metrics { get; }

    public List<Failure> Failures { get; }
}
