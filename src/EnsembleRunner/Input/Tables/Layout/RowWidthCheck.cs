using EnsembleRunner.Tables.Formats;

namespace EnsembleRunner.Tables;

/// <summary>Checks that the cells of a row of text stand under their headers, and that the row is whole.</summary>
internal sealed class RowWidthCheck(DelimitedRows rows, Header header, MissingValues gaps, TableNotes notes)
{
    private const int MinRowsForUsualDecimals = 5;

    private readonly int width = header.Names.Length;
    private readonly int namedWidth = Array.FindLastIndex(header.Names, name => name.Length > 0) + 1;
    private readonly int lastUsed = header.UsedColumns()[^1];
    private int rowsSeen, previousCount, usualDecimals;
    private bool warnedOfShortRow;

    // A long row with only empty cells past the header's end. It is harmless if no row has fewer cells.
    private (int CellCount, InputException Error)? suspect;

    public void Check()
    {
        if (rows.CellCount > width)
            CheckLongRow();
        else if (rows.CellCount < namedWidth)
            CheckShortRow();
        if (rows.CellCount < suspect?.CellCount)
            throw suspect.Value.Error;
        if (lastUsed == rows.CellCount - 1)
            CheckLastCell();
        previousCount = rows.CellCount;
        rowsSeen++;
    }

    private void CheckLongRow()
    {
        bool extrasAreEmpty = true, hasLaterNumber = false;
        for (int column = lastUsed + 1; column < rows.CellCount; column++)
        {
            extrasAreEmpty &= column < width || rows[column].IsEmpty;
            hasLaterNumber |= rows[column].IsNumber;
        }

        // Separators at the end are harmless, unless a decimal comma may have pushed a number along.
        if (extrasAreEmpty && (!hasLaterNumber || rows.Separator != ','))
            return;
        if (extrasAreEmpty && width == namedWidth && (rowsSeen == 0 || rows.CellCount == previousCount))
        {
            suspect ??= (rows.CellCount, TooManyCells());
            return;
        }

        // So are separators in a note, after the last cell that is read.
        if (lastUsed < width - 1 && !hasLaterNumber && !gaps.IsGap(rows[lastUsed + 1]))
            return;
        throw TooManyCells();
    }

    private InputException TooManyCells() => Mismatch(rows.Separator == ','
        ? "If its numbers have commas in them, put them in quotes or save the file with semicolons."
        : "Remove the extra cells, or give them a header.");

    private void CheckShortRow()
    {
        if (!rows.HasLineEnd && rows.CellCount < previousCount)
            throw Mismatch("The file seems to be cut off. Complete or delete its last line.");
        if (rows.Separator == DelimitedRows.Spaces)
            throw Mismatch("Between spaces, write NA for an empty cell, and put names with spaces in quotes.");
        if (rows.CellCount <= lastUsed)
            throw Mismatch("It is not clear which are missing: write a separator for each empty cell.");
        if (!warnedOfShortRow)
            notes.Warnings.Add(Mismatch("The last ones are taken to be empty.").Message);
        warnedOfShortRow = true;
    }

    // A file cut off inside its last number shows it only by having fewer decimals than on every other row.
    private void CheckLastCell()
    {
        ReadOnlySpan<char> text = rows[lastUsed].Text;
        int mark = text.LastIndexOfAny('.', ',');
        int decimals = mark < 0 ? 0 : text.Length - mark - 1;
        bool hasFewerDecimals = rowsSeen >= MinRowsForUsualDecimals && decimals < usualDecimals;
        if (!rows.HasLineEnd && hasFewerDecimals && rows[lastUsed].IsNumber)
        {
            notes.Warnings.Add(rows.Warning(rows.Line, $"the file ends in {rows[lastUsed].Quoted}, with fewer "
                + "decimals than the rows above and no line end. It may be cut off."));
        }
        usualDecimals = rowsSeen == 0 || decimals == usualDecimals ? decimals : 0;
    }

    private InputException Mismatch(string advice) => rows.Error(rows.Line,
        $"the row has {Counted(rows.CellCount, "cell", grouped: false)}, "
        + $"but the header on line {header.Line} has {width}. {advice}");
}
