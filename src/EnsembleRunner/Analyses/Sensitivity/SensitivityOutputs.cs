using EnsembleRunner.Results;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Sensitivity;

/// <summary>What has indices: each recorded name at each time, and then each metric.</summary>
internal sealed class SensitivityOutputs(Study study)
{
    private const int MaxRanked = 6, MaxTold = 8;

    public int Outputs { get; } = study.Times.At.Length * study.Recorded.Count;

    public int Count => Outputs + study.Metrics.Count;

    private IReadOnlyList<string> Names => study.Uncertainty.Names;

    public string Name(int quantity) =>
        quantity < Outputs ? study.Recorded[quantity % study.Recorded.Count] : study.Metrics[quantity - Outputs].Name;

    /// <param name="columns">The columns' names.</param>
    /// <param name="rows">Their values, by quantity and then by unknown.</param>
    public Table Indices(string[] columns, double[][] rows) => new("indices", rows.Length,
    [
        new Column.TextColumn("output", row => Name(row / Names.Count)),
        new Column.DoubleColumn("t", [.. rows.Select((_, row) => Time(row / Names.Count))]),
        new Column.TextColumn("name", row => Names[row % Names.Count]),
        .. columns.Select((column, i) => new Column.DoubleColumn(column, Array.ConvertAll(rows, row => row[i]))),
    ]);

    /// <summary>
    /// The unknowns in order of one column's size, for each metric and for each recorded name at the end.
    /// </summary>
    public IEnumerable<string> Rankings(double[][] rows, string index, int column, bool hasIntervals) =>
        Enumerable.Range(Outputs, study.Metrics.Count)
        .Concat(Enumerable.Range(Outputs - study.Recorded.Count, study.Recorded.Count)).Take(MaxTold)
        .Select(quantity =>
    {
        string subject = Name(quantity) + (quantity < Outputs ? Invariant($" at t = {Time(quantity):G6}") : "");
        (string Name, double[] Row)[] ranked =
        [
            .. Names.Select((name, k) => (name, rows[quantity * Names.Count + k]))
                .OrderByDescending(one => Math.Abs(one.Item2[column])).Take(MaxRanked),
        ];
        if (double.IsNaN(ranked[0].Row[column]))
            return $"{subject} has no {index}: it does not vary, or is not a usable number.";
        string[] close = [.. ranked.Zip(ranked.Skip(1)).Where(pair =>
            hasIntervals && !(pair.First.Row[1] > pair.Second.Row[2]) && pair.First.Row[0] > 0.05 * ranked[0].Row[0])
            .Select(pair => $"{pair.First.Name} and {pair.Second.Name}")];
        return $"{subject}, by {index}: "
            + $"{string.Join(", ", ranked.Select(one => Invariant($"{one.Name} {one.Row[column]:G3}")))}."
            + (close.Length > 0 ? $" The sample is too small to rank {string.Join(", or ", close)}." : "");
    });

    private double Time(int quantity) =>
        quantity < Outputs ? study.Times.At[quantity / study.Recorded.Count] : double.NaN;
}
