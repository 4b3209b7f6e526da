using EnsembleRunner.Tables.Formats;

namespace EnsembleRunner.Tables;

/// <summary>
/// Finds the header, and with it the separator or the sheet. A preamble may mention the same names, so the header is
/// the last row that has them before the first row of data.
/// </summary>
internal sealed class HeaderFinder(RowSource rows, TableRequest request, DateFormat? format)
{
    private readonly bool findsTime = request.Kind != TableKind.List && request.Time.Count == 0;
    private readonly WantedNames wanted = new([.. request.Time, .. request.Required, .. request.Optional]);

    // The row most like a header, for the message when none will do.
    private Header? nearest;
    private (int Score, int Words) nearness;
    private bool reachedLimit;

    /// <summary>Returns the header, and leaves the source on its row.</summary>
    public Header Find()
    {
        Header? best = null;
        foreach (int view in ViewsLikeliestFirst())
        {
            int lastLine = rows is DelimitedRows && best is { DataLine: > 0 } ? best.DataLine : int.MaxValue;
            if (Search(view, Math.Min(lastLine, TableLimits.LinesAboveData)) is not { } found)
                continue;
            if (rows is WorkbookRows workbook && best is { DataLine: > 0 } && found.DataLine > 0)
                throw SeveralSheets(workbook, best.View, view);
            if (best is null || Rank(found).CompareTo(Rank(best)) < 0)
                best = found;
        }

        Header? header = best ?? nearest;
        if (header is null)
            throw new Location(rows.Path).Error("the file holds no table.");
        rows.MoveToHeader(header.View, header.Line);
        if ((best is null ? WhatIsMissing(header) : header.Doubt) is { } problem)
            throw rows.Error(header.Line, problem);
        if (findsTime && header.TimeColumns.Length == 0)
        {
            throw rows.Error(header.Line, "there is no column called t or time, and no single column of dates. "
                + $"Set `time` to one of: {Spelling.List(Named(header))}.");
        }
        return header;
    }

    public static InputException SeveralSheets(WorkbookRows workbook, int view, int otherView) =>
        new Location(workbook.Path).Error($"the sheets '{workbook.SheetName(view)}' and "
            + $"'{workbook.SheetName(otherView)}' both have the wanted columns. Set `sheet` to one of them.");

    private static (int, int, int) Rank(Header header) =>
        (header.DataLine > 0 ? header.DataLine : int.MaxValue, -header.Score, header.View);

    private static string[] Named(Header header) => Array.FindAll(header.Names, name => name.Length > 0);

    // The first view to find data bounds the search in the others, which keeps a clean file quick.
    private List<int> ViewsLikeliestFirst()
    {
        List<int> views = [];
        for (int view = 0; view < rows.ViewCount; view++)
            views.Insert(rows is DelimitedRows text && text.SeparatorOf(view) == ',' ? 0 : view, view);
        return views;
    }

    private Header? Search(int view, int lastLine)
    {
        Header? candidate = null;
        rows.Start(view);
        while (rows.Read() && rows.Line <= lastLine)
        {
            if (candidate is not null && Confirm(candidate) is { } confirmed)
                return confirmed;
            if (rows is ParquetRows && rows.Line > 0)
                continue;
            Header? header = Consider(view);
            if (header is null)
                (rows as DelimitedRows)?.KeepFirstLineOnly();
            else if (candidate is null || candidate.IsComment || header.Score >= candidate.Score)
                candidate = header;
        }

        reachedLimit |= rows.Line > TableLimits.LinesAboveData && rows is not ParquetRows;

        // Any sentence can be split at spaces, so such a header counts only if data follow it.
        bool mayBeProse = rows is DelimitedRows { Separator: DelimitedRows.Spaces }
            && nearness.Words > 1 && nearest?.View != view;
        return mayBeProse ? null : candidate;
    }

    // The current row as a header, if it has all the names that are needed.
    private Header? Consider(int view)
    {
        bool isComment = rows is DelimitedRows text && text.DropCommentSign();
        string[] names = rows.CellTexts();

        // The column t is time, and never the temperature T.
        string[] offered = findsTime ? Array.ConvertAll(names, name => name == "t" ? "" : name) : names;
        (Dictionary<string, int> columns, string? doubt) = wanted.Match(offered);
        if (findsTime && request.Required.Contains("t") && names.Contains("t"))
            columns["t"] = Array.IndexOf(names, "t");
        int[] time = findsTime ? TimeHeaders.ByName(names, columns.Values) : TakeNamedTime(columns);
        if (findsTime && time.Length > 1)
        {
            doubt ??= $"the time could be in column {time[0] + 1}, '{Spelling.Shorten(names[time[0]])}', or in "
                + $"column {time[1] + 1}, '{Spelling.Shorten(names[time[1]])}'. Set `time`, or rename one of them.";
            time = [time[0]];
        }

        var header = new Header(view, rows.Line, names, columns)
        {
            TimeColumns = time,
            Doubt = doubt,
            IsComment = isComment,
        };
        bool isComplete = header.Score > 0 && time.Length >= request.Time.Count
            && (columns.Count > 0 || request.Optional.Count == 0) && request.Required.All(columns.ContainsKey);
        NoteNearness(header);
        return isComplete ? header : null;
    }

    private int[] TakeNamedTime(Dictionary<string, int> columns)
    {
        List<int> time = [];
        foreach (string name in request.Time)
        {
            if (!columns.TryGetValue(name, out int column))
                continue;
            time.Add(column);
            if (!request.Required.Contains(name))
                columns.Remove(name);
        }
        return [.. time];
    }

    private void NoteNearness(Header header)
    {
        // Splitting at spaces finds words in every title, so it counts only where nothing else splits the row.
        bool isProse = rows is DelimitedRows { Separator: DelimitedRows.Spaces };
        int words = 0;
        foreach (string name in header.Names)
            words += name.Length > 0 && char.IsLetter(name[0]) ? 1 : 0;
        (int, int) own = (header.Score, words);
        bool isNearer = isProse ? header.Score > nearness.Score : own.CompareTo(nearness) > 0;
        if (nearest is null ? !rows.IsBlank : isNearer)
        {
            nearest = header;
            nearness = own;
        }
    }

    // The candidate with its time columns, if the current row looks like its data.
    private Header? Confirm(Header candidate)
    {
        if (findsTime)
        {
            int[] time = TimeHeaders.ByContent(rows, candidate, format);
            return time.Length == 0 ? null : candidate with { TimeColumns = time, DataLine = rows.Line };
        }
        foreach (int column in request.Kind == TableKind.List ? [.. candidate.Columns.Values] : candidate.TimeColumns)
        {
            if (rows[column].IsNumber || TimeColumn.TryParse(rows[column], format, out _))
                return candidate with { DataLine = rows.Line };
        }
        return null;
    }

    private string WhatIsMissing(Header header)
    {
        string[] names = Named(header);
        Dictionary<string, int> found = wanted.Match(header.Names).Columns;
        string advice = rows is DelimitedRows && Array.Exists(names, name => !System.Text.Ascii.IsValid(name))
            ? " If the names look garbled, set `encoding`."
            : "";
        if (reachedLimit)
            advice += $" The header must be in the first {TableLimits.LinesAboveData} lines.";
        if (request.Time.Concat(request.Required).FirstOrDefault(name => !found.ContainsKey(name)) is { } absent)
        {
            return $"there is no column '{Spelling.Shorten(absent)}'"
                + $"{(request.Time.Contains(absent) ? " for `time`" : "")}. {Spelling.Hint(absent, names)}{advice}";
        }
        return $"no column is named like any of: {Spelling.List(request.Optional)}. The row has: "
            + $"{Spelling.List(names)}. Rename the columns, or name them under `columns`.{advice}";
    }
}
