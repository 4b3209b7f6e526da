using EnsembleRunner.Tables.Formats;

namespace EnsembleRunner.Tables;

/// <summary>
/// Judges the rows below the header that are not data: units, notes, repeated headers and footers. The danger is a row
/// of data with a slip in it, so a row that holds numbers is never dropped in silence unless it says what it is.
/// </summary>
internal sealed class NonDataRows(RowSource rows, Header header, MissingValues gaps, TableNotes notes)
{
    private static readonly string[] SummaryWords =
    [
        "total", "totals", "subtotal", "sum", "mean", "average", "avg", "median", "min", "minimum", "max", "maximum",
        "count", "sd", "std", "stdev", "stddev", "deviation", "summe", "gesamt", "mittelwert", "moyenne", "somme",
    ];

    private readonly int[] used = header.UsedColumns();
    private readonly int[] valueColumns = [.. header.Columns.Values];
    private readonly int leadColumn = header.TimeColumns is [int time, ..] ? time : header.UsedColumns()[0];
    private bool isBelowHeader = true;
    private int skipped, firstSkippedLine;

    // What the rows since the last row of data amount to, if more data follow.
    private InputException? errorIfDataFollow;
    private string? warningIfDataFollow;

    private string? closingWarning;
    private bool warnedOfNotes;

    /// <summary>Why the first skipped row was not data, which explains a table that has none.</summary>
    public InputException? FirstProblem { get; private set; }

    private bool IsList => header.TimeColumns.Length == 0;

    /// <summary>Whether the current row says that it is a comment, a header or a sum. If so it is counted.</summary>
    public bool SkipIfLabelled()
    {
        if (rows is ParquetRows)
            return false;
        if (RepeatsHeader())
        {
            // Exports that were joined repeat their preambles and units too.
            isBelowHeader = true;
            errorIfDataFollow = null;
            warningIfDataFollow = null;
        }
        else if (!IsComment() && !IsSummaryRow())
        {
            return false;
        }
        CountRow();
        return true;
    }

    /// <summary>Skips the current row, which is not data for the reason given, or throws if it may be.</summary>
    public void Skip(string problem)
    {
        (int numbers, int ones, int words) = Census();
        Cell lead = rows[leadColumn];
        if (!IsList && numbers + words == 0 && gaps.IsGap(lead) && (rows is ParquetRows || rows.CellCount > used[^1]))
            return;
        if (rows is ParquetRows || StartsLikeData(lead.Text, numbers) || lead.Kind != CellKind.Text)
            throw rows.Error(rows.Line, problem);
        if (!isBelowHeader && rows.CellCount == 1 && used[^1] > 0 && HasOtherSeparators(rows[0].Text))
            throw rows.Error(rows.Line, $"the row {rows[0].Quoted} is not separated like the header.");
        if (IsList && words == 0 && HasMarkerOrAllCells())
            throw rows.Error(rows.Line, problem);

        if (isBelowHeader)
        {
            // The unit of a ratio is 1.
            if (numbers > ones || (numbers > 0 && words == 0))
                throw rows.Error(rows.Line, problem);
            FirstProblem ??= words > 0 || !lead.IsEmpty ? rows.Error(rows.Line, problem) : null;
            if (IsList && (numbers > 0 || used.Length == 1) && skipped == 0 && HasDigit(lead.Text))
                notes.Warnings.Add(rows.Warning(rows.Line, $"the row is skipped as units: {problem}"));
        }
        else
        {
            bool mayBeMistyped = IsList && HasDigit(lead.Text) && !lead.Text.ContainsAny(' ', ':');
            if (mayBeMistyped || (numbers > 0 && (!IsWord(lead.Text) || gaps.IsGap(lead))))
                throw rows.Error(rows.Line, problem);
            if (numbers + words > 0 || IsList)
                errorIfDataFollow ??= rows.Error(rows.Line, problem);
            else
                warningIfDataFollow ??= rows.Warning(rows.Line, $"the row is skipped as a note: {problem}");
            if (numbers > 0 || (IsList && words == used.Length && rows.CellCount >= header.Names.Length))
                closingWarning ??= rows.Warning(rows.Line, $"the row is skipped as a footer: {problem}");
        }
        CountRow();
    }

    /// <summary>Takes note that the current row is data.</summary>
    public void NoteData()
    {
        if (errorIfDataFollow is not null)
            throw errorIfDataFollow;
        if (warningIfDataFollow is not null && !warnedOfNotes)
        {
            notes.Warnings.Add(warningIfDataFollow);
            warnedOfNotes = true;
        }
        isBelowHeader = false;
        if (used[0] > 0 && rows is not ParquetRows && MayDisownRow(rows[0].Text))
        {
            closingWarning ??= rows.Warning(
                rows.Line, $"the row that starts with {rows[0].Quoted} is read as data. Delete it if it is not.");
        }
    }

    public void Finish()
    {
        if (closingWarning is not null)
            notes.Warnings.Add(closingWarning);
        if (skipped > 0)
        {
            notes.Description.Add($"skipped {Counted(skipped, "row", grouped: false)} of units, notes or sums, "
                + $"{(skipped > 1 ? "the first " : "")}on line {firstSkippedLine}");
        }
    }

    private static bool HasDigit(ReadOnlySpan<char> text) => text.ContainsAnyInRange('0', '9');

    private static bool IsWord(ReadOnlySpan<char> text) =>
        text.Length >= 3 && !HasDigit(text) && char.IsLetter(text[1]);

    // In an unused first column, these could as well be a sample's name.
    private static bool MayDisownRow(ReadOnlySpan<char> text) =>
        text is ['#', ..] and not [_, >= '0' and <= '9', ..]
        || text.Equals("total", StringComparison.OrdinalIgnoreCase)
        || text.Equals("sum", StringComparison.OrdinalIgnoreCase);

    private bool HasOtherSeparators(ReadOnlySpan<char> text) =>
        HasDigit(text) && text.CountAny(';', ',', '\t') >= used[^1] && !text.Contains(' ');

    // Where the time is left empty, the word may stand in the first column.
    private bool IsSummaryRow() =>
        IsSummary(rows[leadColumn]) || (rows[leadColumn].IsEmpty && !IsList && IsSummary(rows[0]));

    private static bool IsSummary(Cell cell)
    {
        // "5 min" is a time with a unit, and no minimum.
        if (HasDigit(cell.Text))
            return false;
        foreach (Range part in cell.Text.SplitAny(" .:()"))
        {
            foreach (string word in SummaryWords)
            {
                if (cell.Text[part].Equals(word, StringComparison.OrdinalIgnoreCase))
                    return true;
            }
        }
        return false;
    }

    // A digit comes first in data, but also in "20d" under a USGS header, in the unit "1/d" and in "300 rows".
    private bool StartsLikeData(ReadOnlySpan<char> text, int numbers)
    {
        text = text.TrimStart("+-\u2212.,\"'<>~");
        if (text is not [>= '0' and <= '9', ..])
            return false;
        ReadOnlySpan<char> rest = text.TrimStart("0123456789");
        bool isUnit = isBelowHeader
            && (rest is "s" or "d" or "n" || (rest is ['/', var unit, ..] && char.IsLetter(unit) && IsList));
        bool isCount = !isBelowHeader && rest is [' ', .. var noun] && IsWord(noun);
        return numbers > 0 || !(isUnit || isCount);
    }

    private bool IsComment()
    {
        Cell first = rows[0];
        return first.Text is ['#' or '%', ..] or ['/', '/', ..] or ['`', '`', '`', ..] && !gaps.IsGap(first)
            && (leadColumn == 0 || Census().Numbers == 0 || rows is DelimitedRows { Separator: DelimitedRows.Spaces });
    }

    private bool RepeatsHeader()
    {
        foreach (int column in used)
        {
            if (!rows[column].Text.SequenceEqual(header.Names[column]))
                return false;
        }
        return true;
    }

    // In a list, a member without values has a marker for them or a full row of cells. A footer has neither.
    private bool HasMarkerOrAllCells()
    {
        if (isBelowHeader && rows[leadColumn].Text is "-")
            return false;
        foreach (int column in used)
        {
            if (!rows[column].IsEmpty)
                return true;
        }
        return !rows[0].Text.Contains(' ') && rows.CellCount >= header.Names.Length;
    }

    private (int Numbers, int Ones, int Words) Census()
    {
        int numbers = 0, ones = 0, words = 0;
        foreach (int column in valueColumns)
        {
            Cell cell = rows[column];
            if (gaps.IsGap(cell))
                continue;
            numbers += cell.IsNumber ? 1 : 0;
            ones += cell.Text is "1" || cell.Number == 1 ? 1 : 0;
            words += cell.IsNumber ? 0 : 1;
        }
        return (numbers, ones, words);
    }

    private void CountRow()
    {
        if (skipped++ == 0)
            firstSkippedLine = rows.Line;
    }
}
