using EnsembleRunner.Tables.Formats;

namespace EnsembleRunner.Tables;

/// <summary>Settles a file's decimal mark from its cells in one pass, and holds all the used cells to it.</summary>
internal sealed class DecimalMark(RowSource rows, char? setting)
{
    private const int RowsSearchedForHints = 200;

    private int settledOnLine;
    private string settledBy = "";
    private bool groupsThousands, hasAmbiguousCells, pointSeenElsewhere, commaSeenElsewhere;
    private int rowsSearched;

    /// <summary>The mark, or NUL while no cell has shown it.</summary>
    public char Mark { get; private set; } = setting ?? '\0';

    /// <summary>Adds a cell of the current row to its column, or returns false if it is not a finite number.</summary>
    public bool TryAdd(NumberColumn column, Cell cell)
    {
        if (cell.Kind == CellKind.Number && double.IsFinite(cell.Number))
        {
            column.Values.Add(cell.Number);
            return true;
        }
        if (!NumberText.TryParse(cell.Text, out NumberText number))
            return false;

        if (number.Mark == '\0')
        {
            column.HasSmallInteger |= Math.Abs(number.Value) is >= 1 and < 1000;
            column.HasUngroupedThousands |= Math.Abs(number.Value) >= 1000;
        }
        else if (!number.IsAmbiguous)
        {
            if (number.Mark != Mark)
                Settle(number.Mark, column, cell);
            column.HasFraction |= !number.IsGrouped;
            groupsThousands |= number.IsGrouped;
        }
        else if (number.Mark != Mark)
        {
            NumberColumn.AmbiguousCells ambiguous = number.Mark == '.'
                ? column.AmbiguousPoints ??= new(rows.Line, cell.Quoted)
                : column.AmbiguousCommas ??= new(rows.Line, cell.Quoted);
            ambiguous.Rows.Add(column.Values.Count);
            hasAmbiguousCells = true;
        }
        column.Values.Add(number.Value);
        return true;
    }

    /// <summary>While there is doubt, notes the marks in the current row's other columns.</summary>
    public void LookForHints()
    {
        if (!hasAmbiguousCells || Mark != '\0' || rows is ParquetRows || rowsSearched++ >= RowsSearchedForHints)
            return;
        for (int column = 0; column < rows.CellCount; column++)
        {
            if (NumberText.TryParse(rows[column].Text, out NumberText number) && !number.IsAmbiguous)
            {
                pointSeenElsewhere |= number.Mark == '.';
                commaSeenElsewhere |= number.Mark == ',';
            }
        }
    }

    /// <summary>Gives the cells in doubt their final values, or asks for the setting.</summary>
    public void Finish(IReadOnlyList<NumberColumn> columns, TableNotes notes)
    {
        if (Mark == '\0' && hasAmbiguousCells)
            Mark = MarkOfDoubtfulCells(columns, notes);
        foreach (NumberColumn column in columns)
        {
            if ((Mark == '.' ? column.AmbiguousCommas : column.AmbiguousPoints) is not { } thousands)
                continue;
            if (setting is null && !groupsThousands)
            {
                // Nothing shows that this file groups digits, so the cell may be a decimal with the wrong mark.
                bool mayBeDecimal = Mark == ',' || column.HasFraction || column.HasUngroupedThousands
                    || column.AmbiguousPoints is not null;
                if (mayBeDecimal)
                    throw Ambiguous(column, thousands);
                notes.Warnings.Add(rows.Warning(thousands.FirstLine, $"{thousands.FirstCell} in {column.Label} "
                    + "is read with a comma between thousands. Set `decimal: \".\"` to confirm it."));
            }
            for (int i = 0; i < thousands.Rows.Count; i++)
            {
                ref double value = ref column.Values[thousands.Rows[i]];
                value = Math.Round(value * 1000);
            }
        }
    }

    private static string Name(char mark) => mark == '.' ? "point" : "comma";

    private void Settle(char mark, NumberColumn column, Cell cell)
    {
        if (Mark != '\0')
        {
            throw rows.Error(rows.Line, $"{cell.Quoted} in {column.Label} implies a decimal {Name(mark)}, but "
                + (setting is null
                    ? $"{settledBy} on line {settledOnLine} implies a decimal {Name(Mark)}. Correct one of them."
                    : $"`decimal` is set to a {Name(Mark)}. Correct the cell or the setting."));
        }
        Mark = mark;
        settledOnLine = rows.Line;
        settledBy = cell.Quoted;
    }

    // Every used cell with a mark has exactly three digits after it.
    private char MarkOfDoubtfulCells(IReadOnlyList<NumberColumn> columns, TableNotes notes)
    {
        NumberColumn? withPoints = columns.FirstOrDefault(column => column.AmbiguousPoints is not null);
        if (columns.FirstOrDefault(column => column.AmbiguousCommas is not null) is { } withCommas)
        {
            bool isDecimal = withPoints is null && !pointSeenElsewhere
                && (commaSeenElsewhere || withCommas.HasUngroupedThousands);
            return isDecimal ? ',' : throw Ambiguous(withCommas, withCommas.AmbiguousCommas!);
        }

        NumberColumn.AmbiguousCells first = withPoints!.AmbiguousPoints!;
        if (commaSeenElsewhere && !pointSeenElsewhere)
            throw Ambiguous(withPoints, first);

        // Where points separate thousands, commas do not separate cells. Nor do programs group digits.
        if (pointSeenElsewhere || withPoints.HasUngroupedThousands
            || rows is ParquetRows or DelimitedRows { Separator: ',' or DelimitedRows.Spaces })
        {
            return '.';
        }
        if (rows is DelimitedRows { Separator: ';' })
            throw Ambiguous(withPoints, first);
        static bool IsMixed(NumberColumn column) => column.AmbiguousPoints is not null && column.HasSmallInteger;
        if (columns.FirstOrDefault(IsMixed) is { } mixed)
            throw Ambiguous(mixed, mixed.AmbiguousPoints!);
        notes.Warnings.Add(rows.Warning(first.FirstLine, $"{first.FirstCell} in {withPoints.Label} is read with "
            + "a decimal point, though the point could separate thousands. Set `decimal` to settle it."));
        return '.';
    }

    private InputException Ambiguous(NumberColumn column, NumberColumn.AmbiguousCells ambiguous) => rows.Error(
        ambiguous.FirstLine,
        $"{ambiguous.FirstCell} in {column.Label} could have a decimal mark or a separator of thousands. "
        + "Set `decimal` to the file's decimal mark, \".\" or \",\".");
}
