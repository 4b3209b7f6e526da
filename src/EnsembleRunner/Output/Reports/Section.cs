namespace EnsembleRunner.Reports;

/// <summary>A part of a report. One with neither a plot nor a table is left out.</summary>
internal sealed record Section(string Heading, string Note, IReadOnlyList<Chart> Charts)
{
    public const int MaxCharts = 12, MaxRows = 60;

    /// <summary>A table's header and then its rows.</summary>
    public IReadOnlyList<string[]> Rows { get; init; } = [];

    /// <summary>A plot for each of the first items, with a word on the rest.</summary>
    public static Section Of<T>(string heading, string note, IEnumerable<T> items, Func<T, Chart> draw)
    {
        T[] all = [.. items];
        if (all.Length > MaxCharts)
            note += Invariant($" The first {MaxCharts} of {all.Length:N0} are shown.");
        return new(heading, note, [.. all.Take(MaxCharts).Select(draw)]);
    }

    public static Section OfTable(string heading, string note, string[] header, IEnumerable<string[]> rows)
    {
        string[][] shown = [.. rows.Take(MaxRows + 1)];
        if (shown.Length > MaxRows)
            note += Invariant($" The first {MaxRows} rows are shown.");
        return new(heading, note, []) { Rows = shown.Length == 0 ? [] : [header, .. shown.Take(MaxRows)] };
    }
}
