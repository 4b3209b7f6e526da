using System.Globalization;
using EnsembleRunner.Tables.Formats;

namespace EnsembleRunner.Tables;

/// <summary>Reads every cell below the row that has most of the known headers.</summary>
internal sealed class TextTableReader(RowSource rows, TableSource source, IReadOnlyList<string> knownHeaders)
{
    private readonly TableNotes notes = new();
    private readonly DecimalMark decimals = new(rows, source.Decimal);

    public TextTable Read()
    {
        Header header = FindHeader();
        NumberColumn[] known = Array.ConvertAll(header.UsedColumns(), header.Column);
        List<(Location At, string[] Cells)> table = [];
        while (rows.Read())
        {
            string[] cells = rows.CellTexts();
            if (rows.IsBlank || IsComment(cells[0]) || cells.SequenceEqual(header.Names))
                continue;
            CheckWidth(header, cells);
            if ((table.Count + 1L) * header.Names.Length > TableLimits.TextCells)
                throw rows.Error(rows.Line, $"the table has more than the limit of {TableLimits.TextCells} cells.");
            foreach (NumberColumn column in known)
                AddNumber(column);
            table.Add((rows.Here, [.. header.Names.Select((_, column) => cells.ElementAtOrDefault(column) ?? "")]));
        }
        if (table.Count == 0)
            throw rows.Error(header.Line, "there are no rows below the header.");

        decimals.Finish(known, notes);
        for (int row = 0; row < table.Count; row++)
            MakeNumbersInvariant(table[row].Cells, known, row);
        string[] headers = [.. header.Names];
        foreach ((string name, int column) in header.Columns)
            headers[column] = name;
        return new TextTable
        {
            Headers = headers,
            HeaderAt = new Location(rows.Path, header.Line),
            Rows = table.ConvertAll(row => new TextRow(row.At, row.Cells)),
            Description = header.Describe(rows, decimals.Mark, table.Count),
            Warnings = notes.Warnings,
        };
    }

    // "#1" may be the label of a row.
    private static bool IsComment(string firstCell) => firstCell is ['#', ..] and not [_, >= '0' and <= '9', ..];

    private static bool Outranks(Header header, Header best) =>
        header.Score > best.Score || (header.Score == best.Score && best.IsComment && !header.IsComment);

    private Header FindHeader()
    {
        var wanted = new WantedNames(knownHeaders);
        Header? best = null, rival = null;
        for (int view = 0; view < rows.ViewCount; view++)
        {
            rows.Start(view);
            while (rows.Read() && rows.Line <= (rows is ParquetRows ? 0 : TableLimits.LinesAboveData))
            {
                bool isComment = rows is DelimitedRows text && text.DropCommentSign();
                string[] names = rows.CellTexts();
                (Dictionary<string, int> columns, string? doubt) = wanted.Match(names);
                var header = new Header(view, rows.Line, names, columns) { Doubt = doubt, IsComment = isComment };
                if (header.Score == 0)
                    (rows as DelimitedRows)?.KeepFirstLineOnly();
                else if (best is null || Outranks(header, best))
                {
                    best = header;
                    rival = null;
                }
                else if (header.Score == best.Score && view != best.View)
                    rival ??= header;
            }
        }
        if (best is null)
            throw new Location(rows.Path).Error($"no row has any of the headers: {Spelling.List(knownHeaders)}.");
        if (rival is not null && rows is WorkbookRows workbook)
            throw HeaderFinder.SeveralSheets(workbook, best.View, rival.View);
        rows.MoveToHeader(best.View, best.Line);
        return best.Doubt is null ? best : throw rows.Error(best.Line, best.Doubt);
    }

    private void CheckWidth(Header header, string[] cells)
    {
        int width = header.Names.Length;
        if (cells.Skip(width).Any(cell => cell.Length > 0)
            || (rows is DelimitedRows { Separator: DelimitedRows.Spaces } && cells.Length < width))
        {
            string count = Counted(cells.Length, "cell", grouped: false);
            throw rows.Error(rows.Line, $"the row has {count}, but the header on line "
                + $"{header.Line} has {width}. Give each column a header, and quote cells that hold the separator.");
        }
    }

    private void AddNumber(NumberColumn column)
    {
        Cell cell = rows[column.Index];
        if (cell.Kind is not (CellKind.Text or CellKind.Number))
        {
            // As text, 2024-01-02 would pass for a subtraction.
            throw rows.Error(rows.Line, $"{cell.Quoted} in {column.Label} is a date or a time. "
                + "A spreadsheet may have converted what was typed: enter it again as text.");
        }
        if (!decimals.TryAdd(column, cell))
            column.Values.Add(double.NaN);
    }

    private void MakeNumbersInvariant(string[] cells, NumberColumn[] known, int row)
    {
        // Other columns may hold labels such as 1.10. They have no say in the decimal mark, and change only if needed.
        for (int column = 0; column < cells.Length; column++)
        {
            if (NumberText.TryParse(cells[column], out NumberText number)
                && (!number.IsAmbiguous || number.Mark == decimals.Mark)
                && !double.TryParse(cells[column], NumberStyles.Float, CultureInfo.InvariantCulture, out _))
            {
                cells[column] = new Cell(number.Value).ToString();
            }
        }
        foreach (NumberColumn column in known)
        {
            if (!double.IsNaN(column.Values[row]))
                cells[column.Index] = new Cell(column.Values[row]).ToString();
        }
    }
}
