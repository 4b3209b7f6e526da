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
        new TextColumn("output", row => Name(row / Names.Count)),
        new DoubleColumn("t", [.. rows.Select((_, row) => Time(row / Names.Count))]),
        new TextColumn("name", row => Names[row % Names.Count]),
        .. columns.Select((column, i) => new DoubleColumn(column, Array.ConvertAll(rows, row => row[i]))),
    ]);

    /// <summary>
    /// The unknowns in order of one column's size, for each metric and for each recorded name at the end.
    /// </summary>
    public IEnumerable<string> Rankings(double[][] rows, string index, int column, bool hasIntervals)
    {
        IEnumerable<int> metrics = Enumerable.Range(Outputs, study.Metrics.Count);
        IEnumerable<int> atTheEnd = Enumerable.Range(Outputs - study.Recorded.Count, study.Recorded.Count);
        foreach (int quantity in metrics.Concat(atTheEnd).Take(MaxTold))
        {
            string subject = Name(quantity) + (quantity < Outputs ? Invariant($" at t = {Time(quantity):G6}") : "");
            (string Name, double[] Row)[] ranked = [.. Names.Zip(rows.Skip(quantity * Names.Count))];
            ranked = [.. ranked.OrderByDescending(one => Math.Abs(one.Row[column])).Take(MaxRanked)];
            if (double.IsNaN(ranked[0].Row[column]))
            {
                yield return $"{subject} has no {index}: it does not vary, or is not a usable number.";
                continue;
            }
            string order = string.Join(", ", ranked.Select(one => Invariant($"{one.Name} {one.Row[column]:G3}")));
            yield return $"{subject}, by {index}: {order}." + (hasIntervals ? Overlaps(ranked) : "");
        }
    }

    // Names the neighbours whose intervals overlap, unless they hardly matter.
    private static string Overlaps((string Name, double[] Row)[] ranked)
    {
        const int Index = 0, Low = 1, High = 2;
        const double Negligible = 0.05;
        List<string> close = [];
        for (int i = 0; i + 1 < ranked.Length; i++)
        {
            bool isApart = ranked[i].Row[Low] > ranked[i + 1].Row[High];
            if (!isApart && ranked[i].Row[Index] > Negligible * ranked[0].Row[Index])
                close.Add($"{ranked[i].Name} and {ranked[i + 1].Name}");
        }
        return close.Count > 0 ? $" The sample is too small to rank {string.Join(", or ", close)}." : "";
    }

    private double Time(int quantity) =>
        quantity < Outputs ? study.Times.At[quantity / study.Recorded.Count] : double.NaN;
}
