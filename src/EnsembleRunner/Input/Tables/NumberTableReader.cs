using EnsembleRunner.Tables.Formats;

namespace EnsembleRunner.Tables;

/// <summary>Reads the wanted columns below a header, in one pass over the rows.</summary>
internal sealed class NumberTableReader
{
    private readonly TableNotes notes = new();
    private readonly GrowingArray<int> lines = new();
    private readonly RowSource rows;
    private readonly TableKind kind;
    private readonly bool isTimeNamed;
    private readonly Header header;
    private readonly MissingValues gaps;
    private readonly DecimalMark decimals;
    private readonly TimeColumn? time;
    private readonly string[] names;
    private readonly NumberColumn[] columns;

    public NumberTableReader(RowSource rows, TableSource source, TableRequest request)
    {
        DateFormat? format = source.DateFormat is null ? null : new DateFormat(source.DateFormat, source.DeclaredAt);
        this.rows = rows;
        kind = request.Kind;
        isTimeNamed = request.Time.Count > 0;
        header = new HeaderFinder(rows, request, format).Find();
        gaps = new MissingValues(source.Missing);
        decimals = new DecimalMark(rows, source.Decimal);
        time = kind == TableKind.List ? null : new TimeColumn(rows, header, format, decimals);
        names = [.. header.Columns.Keys];
        Array.Sort(names, (a, b) => header.Columns[a] - header.Columns[b]);
        columns = Array.ConvertAll(names, name => header.Column(header.Columns[name]));
        foreach ((string name, NumberColumn column) in names.Zip(columns))
            column.Censored = request.MayBeCensored.Contains(name) ? [] : null;
    }

    public NumberTable Read()
    {
        ReadRows();
        decimals.Finish(time is null ? columns : [time.Numbers, .. columns], notes);
        int[] rowLines = lines.Drain();
        double[][] values = Array.ConvertAll(columns, column => Values(column, rowLines));
        Dictionary<string, Censoring[]> censored = [];
        double[] times = [];
        DateTime? firstDate = null;
        TimeSpan? offset = null;
        if (time is not null)
        {
            (times, firstDate, offset) = time.Finish(rowLines[0], notes);
            if (firstDate is null && !isTimeNamed)
                WarnOfUnusedDates(time);
            var order = new TimeOrder(rows, times, values, rowLines, notes);
            order.Sort();
            censored = CensoredCells(rowLines, order.Lines);
            rowLines = order.Lines;
            if (firstDate is not null)
                order.WarnOfDistantEnds();
            if (kind == TableKind.Series)
                order.MergeRepeats(columns, DescribeTime);
            times = order.Times;
            notes.Description.Add($"time: {time.Label}, from {DescribeTime(times[0])} to {DescribeTime(times[^1])}");
        }

        int rowCount = time is null ? rowLines.Length : times.Length;
        notes.Description.InsertRange(0, header.Describe(rows, decimals.Mark, rowCount));
        Dictionary<string, double[]> byName = new(StringComparer.Ordinal);
        for (int i = 0; i < names.Length; i++)
        {
            Summarize(columns[i], values[i]);
            byName[names[i]] = values[i];
        }
        return new NumberTable
        {
            RowCount = rowCount,
            Times = times,
            FirstDate = firstDate,
            Offset = offset,
            Columns = byName,
            Censored = censored,
            Lines = kind == TableKind.Measurements ? rowLines : [],
            UnusedHeaders = header.UnusedNames(),
            Description = notes.Description,
            Warnings = notes.Warnings,
        };

        string DescribeTime(double value) => firstDate is { } start
            ? DateText.Format(start.AddMilliseconds(Math.Round(value * 1000))) + (offset is null ? "" : " UTC")
            : TableNotes.Number(value);
    }

    private void ReadRows()
    {
        var others = new NonDataRows(rows, header, gaps, notes);
        RowWidthCheck? width = rows is DelimitedRows text ? new RowWidthCheck(text, header, gaps, notes) : null;
        long maxRows = Math.Min(TableLimits.Rows, TableLimits.Values / Math.Max(header.Score, 1));
        while (rows.Read())
        {
            bool startsAsData = time?.TryAdd() ?? StartsWithNumber();
            if (!startsAsData)
            {
                if ((rows is not ParquetRows && rows.IsBlank) || others.SkipIfLabelled())
                    continue;
                if (time is not null || !HasNumberOtherThanUnit())
                {
                    others.Skip(time?.Problem() ?? Problem(columns[0]));
                    continue;
                }
            }
            others.NoteData();
            width?.Check();
            if (lines.Count == maxRows)
                throw rows.Error(rows.Line, $"the table has more than the limit of {maxRows} rows for its columns.");
            AddValues();
        }
        if (lines.Count == 0)
            throw others.FirstProblem ?? rows.Error(header.Line, "there are no rows of data below the header.");
        others.Finish();
    }

    // Beside a column of dates, 1030 under "Time" may well be half past ten.
    private void WarnOfUnusedDates(TimeColumn time)
    {
        if (header.Names[time.Numbers.Index] != "t" && header.UnusedNames().Find(TimeHeaders.IsDate) is { } dates)
        {
            notes.Warnings.Add(rows.Warning(header.Line, $"the numbers in {time.Label} are taken for the time, "
                + $"and column '{Spelling.Shorten(dates)}' is not used. Set `time` to settle it."));
        }
    }

    private bool StartsWithNumber() => rows[columns[0].Index].IsNumber;

    private bool HasNumberOtherThanUnit() => Array.Exists(columns, column =>
        rows[column.Index].IsNumber && (lines.Count > 0 || rows[column.Index].ToString() != "1"));

    private void AddValues()
    {
        foreach (NumberColumn column in columns)
        {
            Cell cell = rows[column.Index];
            if (!gaps.IsDeclared(cell) && decimals.TryAdd(column, cell))
                continue;
            if (kind != TableKind.List && gaps.IsGap(cell))
                column.Values.Add(double.NaN);
            else if (!TryAddLimit(column, cell))
                throw rows.Error(rows.Line, Problem(column));
        }
        lines.Add(rows.Line);
        decimals.LookForHints();
    }

    private bool TryAddLimit(NumberColumn column, Cell cell)
    {
        if (column.Censored is null || cell.Censoring == Censoring.None || !decimals.TryAdd(column, cell.Limit))
            return false;
        column.Censored.Add((lines.Count, cell.Censoring));
        return true;
    }

    // Sorting has moved the rows, but each is still known by its line.
    private Dictionary<string, Censoring[]> CensoredCells(int[] linesAsRead, int[] sortedLines)
    {
        Dictionary<string, Censoring[]> censored = [];
        foreach ((string name, NumberColumn column) in names.Zip(columns))
        {
            if (column.Censored is not [_, ..] cells)
                continue;
            Dictionary<int, Censoring> byLine = cells.ToDictionary(cell => linesAsRead[cell.Row], cell => cell.Side);
            censored[name] = Array.ConvertAll(sortedLines, line => byLine.GetValueOrDefault(line));
        }
        return censored;
    }

    private string Problem(NumberColumn column)
    {
        Cell cell = rows[column.Index];
        if (gaps.IsGap(cell))
            return NoValue(column) + (cell.IsEmpty ? "" : $" The cell is {cell.Quoted}.");
        return $"{cell.Quoted} in {column.Label} " + cell.Kind switch
        {
            CellKind.Number => "is not a finite number.",
            CellKind.Text when kind == TableKind.List => "is not a number.",
            CellKind.Text when column.Censored is not null && cell.Censoring != Censoring.None =>
                "is not a number. Write the limit as one, as in '<0.05'.",
            CellKind.Text => "is not a number. Correct it, or list it under `missing` if it means no value.",
            _ => "is a date or a time, not a number. A spreadsheet may have converted what was typed.",
        };
    }

    private static string NoValue(NumberColumn column) => $"{column.Label} has no value, and every row needs one.";

    private double[] Values(NumberColumn column, int[] rowLines)
    {
        double[] values = column.Values.Drain();
        for (int row = 0; row < values.Length; row++)
        {
            if (!gaps.IsDeclared(values[row]))
                continue;
            if (kind == TableKind.List)
                throw rows.Error(rowLines[row], NoValue(column));
            values[row] = double.NaN;
        }
        return values;
    }

    private void Summarize(NumberColumn column, double[] values)
    {
        double min = double.PositiveInfinity, max = double.NegativeInfinity;
        int gapCount = 0;
        foreach (double value in values)
        {
            if (double.IsNaN(value))
            {
                gapCount++;
                continue;
            }
            min = Math.Min(min, value);
            max = Math.Max(max, value);
        }
        if (gapCount == values.Length)
        {
            if (kind == TableKind.Series)
                throw rows.Error(header.Line, $"{column.Label} has no values. Fill it, or leave it out of `columns`.");
            notes.Description.Add($"{column.Label}: no values");
            notes.Warnings.Add(rows.Warning(header.Line, $"{column.Label} has no values."));
            return;
        }

        string fate = kind == TableKind.Series ? "bridged" : "skipped";
        notes.Description.Add($"{column.Label}: from {TableNotes.Number(min)} to {TableNotes.Number(max)}"
            + (gapCount > 0 ? $", {Counted(gapCount, "gap", grouped: false)} {fate}" : "")
            + (column.Censored is [_, ..] limits ? $", {Counted(limits.Count, "cell", grouped: false)} censored" : ""));
        if (kind != TableKind.List && MissingValues.LikelySentinel(values, min, max) is { } sentinel)
        {
            notes.Warnings.Add(rows.Warning(0, $"{column.Label} holds {new Cell(sentinel).ToString()}, which is "
                + "read as a number. If it means no value, list it under `missing`."));
        }
    }
}
