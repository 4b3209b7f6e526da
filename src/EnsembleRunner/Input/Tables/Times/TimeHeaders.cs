using EnsembleRunner.Tables.Formats;

namespace EnsembleRunner.Tables;

/// <summary>Finds the time columns when the study does not name them.</summary>
internal static class TimeHeaders
{
    private static readonly string[] DateWords = ["DATE", "DATUM", "FECHA", "TIMESTAMP", "ZEITSTEMPEL"];
    private static readonly string[] ClockWords = ["TIME", "UHRZEIT", "ZEIT", "TIJD", "HEURE", "HORA"];

    public static bool IsDate(string header) => StartsWithAny(header, DateWords);

    /// <summary>The column <c>t</c>, else <c>time</c>, else one named like a date. With two alike, both.</summary>
    public static int[] ByName(string[] names, ICollection<int> taken)
    {
        int[] found = Where(names, column => names[column] == "t");
        if (found.Length == 0)
            found = Where(names, column => names[column] == "time");
        if (found.Length == 0)
            found = Where(names, column => WantedNames.Fold(names[column]) == "TIME" && !taken.Contains(column));
        if (found.Length == 0)
            found = Where(names, column => IsDate(names[column]) && !taken.Contains(column));
        return found;
    }

    /// <summary>
    /// The time columns as the current row shows them: a date finds its time of day and the reverse, and with no
    /// telling name the only date is the time. Empty if the row shows none.
    /// </summary>
    public static int[] ByContent(RowSource rows, Header header, DateFormat? format)
    {
        string[] names = header.Names;
        int[] found = header.TimeColumns;

        // A preamble has dates too, so a column with no telling name counts only beside a value.
        if (found.Length == 0 && header.Columns.Values.Any(column => rows[column].IsNumber))
            found = Where(names, IsDateCell);

        // T is as often a temperature, so it is the last resort.
        if (found.Length == 0)
            found = Where(names, column => names[column] == "T" && IsFree(column));
        if (found is not [int own])
            return [];
        if (!TimeColumn.TryParse(rows[own], format, out WrittenTime time))
            return rows[own].IsNumber ? found : [];

        if (time.Shape == DateShape.None)
        {
            int[] dates = Where(
                names, column => IsDate(names[column]) && (Shape(column) > DateShape.None || rows[column].IsNumber));
            return (dates.Length > 0 ? dates : Where(names, IsDateCell)) is [int date] ? [date, own] : found;
        }
        int[] clocks = time.Clock > 0
            ? []
            : Where(names, column => StartsWithAny(names[column], ClockWords) && Shape(column) == DateShape.None);
        return clocks is [int clock] ? [own, clock] : found;

        bool IsFree(int column) => !header.Columns.ContainsValue(column);

        bool IsDateCell(int column) => rows is ParquetRows parquet
            ? parquet.HoldsDates(column)
            : !rows[column].IsNumber && Shape(column) > DateShape.None;

        DateShape? Shape(int column) =>
            TimeColumn.TryParse(rows[column], format, out WrittenTime written) ? written.Shape : null;
    }

    private static bool StartsWithAny(string header, string[] words)
    {
        string folded = WantedNames.Fold(header).Replace("_", "");
        return Array.Exists(words, word => folded.StartsWith(word, StringComparison.Ordinal));
    }

    private static int[] Where(string[] names, Func<int, bool> test)
    {
        List<int> columns = [];
        for (int column = 0; column < names.Length; column++)
        {
            if (test(column))
                columns.Add(column);
        }
        return [.. columns];
    }
}
