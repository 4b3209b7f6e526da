using EnsembleRunner.Tables.Formats;

namespace EnsembleRunner.Tables;

/// <summary>Reads each row's time: a number, or a date in one or two columns. The first time tells which.</summary>
internal sealed class TimeColumn(RowSource rows, Header header, DateFormat? format, DecimalMark decimals)
{
    private const string HowToReadSerials = "Set `date_format` to excel, unix, unix-ms or a pattern such as "
        + "yyyyMMdd, or to number if they are model time.";

    private readonly int[] columns = header.TimeColumns;
    private DateOrder? hint = DateFormat.OrderHintedBy(header.Names[header.TimeColumns[0]]);
    private DateColumn? dates;

    /// <summary>The times, if they are numbers.</summary>
    public NumberColumn Numbers { get; } = header.Column(header.TimeColumns[0]);

    public string Label => columns.Length == 1
        ? Numbers.Label
        : $"columns '{Spelling.Shorten(header.Names[columns[0]])}' and '{Spelling.Shorten(header.Names[columns[1]])}'";

    private bool MayBeNumber => dates is null && columns.Length == 1 && format is null or { IsPlainNumber: true };

    public static bool TryParse(Cell cell, DateFormat? format, out WrittenTime time) =>
        format?.TryParse(cell, out time) ?? DateText.TryParse(cell, out time);

    /// <summary>Adds the current row's time, or returns false if it has none that can be read.</summary>
    public bool TryAdd()
    {
        if (MayBeNumber && decimals.TryAdd(Numbers, rows[columns[0]]))
            return true;
        if (Numbers.Values.Count > 0 || !TryParseDate(out WrittenTime time))
        {
            // A row of units may state the order too.
            if (dates is null && Numbers.Values.Count == 0)
                hint ??= DateFormat.OrderHintedBy(rows[columns[0]].ToString());
            return false;
        }
        (dates ??= new DateColumn(rows, Numbers, format, hint)).Add(time);
        return true;
    }

    /// <summary>Why <see cref="TryAdd"/> failed on the current row.</summary>
    public string Problem()
    {
        Cell cell = rows[columns[0]];
        if (cell.IsEmpty)
            return $"the row has no time in {Label}.";
        if (columns.Length == 2)
        {
            return $"{cell.Quoted} and {rows[columns[1]].Quoted} in {Label} are not a date and a time of day. "
                + "Correct them, or set `date_format`.";
        }
        return $"{cell.Quoted} in {Label} {WhyNotATime(cell)}";
    }

    public (double[] Times, DateTime? Earliest, TimeSpan? Offset) Finish(int firstLine, TableNotes notes)
    {
        if (dates is not null)
            return FinishDates(dates, notes);
        double[] times = Numbers.Values.Drain();
        if (format is null && LookLikeDates(times))
        {
            string problem = $"the numbers in {Label}, such as {TableNotes.Number(times[0])}, look like dates. ";
            if (TimeHeaders.IsDate(header.Names[columns[0]]))
                throw rows.Error(firstLine, problem + HowToReadSerials);
            notes.Warnings.Add(rows.Warning(firstLine, $"{problem}They are read as they are. {HowToReadSerials}"));
        }
        return (times, null, null);
    }

    private string WhyNotATime(Cell cell)
    {
        if (Numbers.Values.Count > 0)
            return "is not a number, as the times above it are.";
        if (cell.Kind == CellKind.Clock || (DateText.TryParse(cell, out WrittenTime time) && time.Shape == default))
            return "is a time of day with no date. Name both columns, as in `time: [Date, Time]`, or give numbers.";
        if (format is not null)
            return $"does not fit the `date_format` '{format.Setting}'.";
        if (dates is not null)
            return "is not a date, as the times above it are.";
        return "is neither a number nor a date. Correct it, or set `date_format` or `time`.";
    }

    // An offset on the rows goes before one in the header.
    private (double[], DateTime?, TimeSpan?) FinishDates(DateColumn column, TableNotes notes)
    {
        (double[] seconds, DateTime earliest, TimeSpan? offset) = column.Finish(notes);
        TimeSpan? stated = HeaderOffset.In(header.Names[columns[0]]) ?? HeaderOffset.In(header.Names[columns[^1]]);
        bool fitsCalendar = earliest.Year is > 1 and < 9999;
        if (offset is not null || stated is null || !fitsCalendar)
            return (seconds, earliest, offset);
        double hours = stated.Value.TotalHours;
        notes.Description.Add(Invariant($"dates: {hours:+0.##;-0.##} h from UTC, as the header says"));
        return (seconds, earliest - stated, stated);
    }

    // Recent decades as a spreadsheet's days, as yyyyMMdd, and as Unix seconds and milliseconds.
    private static bool LookLikeDates(double[] times) =>
        Array.TrueForAll(times, time => time is > 25_000 and < 60_000)
        || Array.TrueForAll(times, time => time is > 19_000_000 and < 21_000_000)
        || Array.TrueForAll(times, time => time is (> 6e8 and < 3e9) or (> 6e11 and < 3e12));

    private bool TryParseDate(out WrittenTime time)
    {
        if (columns.Length == 1)
            return TryParse(rows[columns[0]], format, out time) && time.Shape != DateShape.None;

        Cell left = rows[columns[0]], right = rows[columns[1]];
        Span<char> joined = stackalloc char[128];
        if (format is not null && joined.TryWrite($"{left.Text} {right.Text}", out int length)
            && !right.Text.IsEmpty && format.TryParseExactly(joined[..length], out time))
        {
            return true;
        }
        if (!TryParse(left, format, out time) || !TryParse(right, format, out WrittenTime clock))
            return false;
        if (time.Shape == DateShape.None)
            (time, clock) = (clock, time);

        // A spreadsheet may hold the whole moment in both cells, and show half of it in each.
        bool agree = (time.Clock is null or 0 || time.Clock == clock.Clock)
            && (clock.Shape == DateShape.None || clock.Date == time.Date);
        time = time with { Clock = clock.Clock, Offset = clock.Offset ?? time.Offset };
        return agree && time.Shape != DateShape.None && clock.Clock is not null;
    }
}
