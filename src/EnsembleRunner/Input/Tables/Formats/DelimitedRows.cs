namespace EnsembleRunner.Tables.Formats;

/// <summary>
/// Splits delimited text. Sep and CsvHelper would do, except that they cannot split at runs of spaces or recover from
/// a stray quote in a preamble. Here a quote counts only if it starts a cell and its partner ends one.
/// </summary>
internal sealed class DelimitedRows : RowSource
{
    public const char Spaces = ' ';

    private readonly Stream stream;
    private readonly TextEncoding encoding;

    // A header that several of these can split goes to the first.
    private readonly string separators = "\t;,| ";

    private LineBuffer lines;
    private LineBuffer.Position firstLine;
    private CellRange[] cells = new CellRange[16];
    private int headerWidth;

    public DelimitedRows(Stream stream, TableSource source)
        : base(source.Path)
    {
        this.stream = stream;
        encoding = TextEncoding.Detect(stream, source.Path, source.Encoding, source.DeclaredAt);
        lines = new LineBuffer(encoding.ReadFromStart(stream), Path);
        if (lines.MoveNext() && lines.Text.TrimStart('"') is ['s' or 'S', 'e' or 'E', 'p' or 'P', '=', var named, ..]
            && named != '"' && !separators.Contains(named))
        {
            // The others stay in the race, because a file saved again keeps this line but may change its separator.
            separators = named + separators;
        }
    }

    public char Separator { get; private set; }

    /// <summary>Whether the current row ends in a line end, as the last one does not if the file was cut off.</summary>
    public bool HasLineEnd => lines.HasLineEnd;

    public override int ViewCount => separators.Length;

    public override string Dialect => $"{encoding.Name} text, " + (headerWidth == 1 ? "one column" : Separator switch
    {
        '\t' => "separated by tabs",
        ';' => "separated by semicolons",
        ',' => "separated by commas",
        Spaces => "separated by spaces",
        _ => $"separated by '{Separator}'",
    });

    public override Cell this[int column]
    {
        get
        {
            if (column >= CellCount)
                return default;
            CellRange range = cells[column];
            ReadOnlySpan<char> text = lines.Text[range.Start..range.End];
            return new Cell(range.IsQuoted && text.Contains('"') ? text.ToString().Replace("\"\"", "\"") : text);
        }
    }

    public char SeparatorOf(int view) => separators[view];

    public override void Start(int view)
    {
        lines = new LineBuffer(encoding.ReadFromStart(stream), Path);
        Separator = separators[view];
        headerWidth = 0;
        Line = 0;
        CellCount = 0;
    }

    public override bool Read()
    {
        if (!lines.MoveNext())
            return false;
        Line = lines.FirstLine;
        firstLine = lines.Save();
        Split();
        if (Separator == Spaces && headerWidth > 0)
            RejoinTimes();
        return true;
    }

    public override void MoveToHeader(int view, int line)
    {
        Start(view);
        while (lines.LastLine < line - 1 && lines.MoveNext())
        {
        }
        Read();
        DropCommentSign();
        headerWidth = CellCount;
    }

    /// <summary>Goes on at the current row's second line, so that a stray quote cannot swallow the header.</summary>
    public void KeepFirstLineOnly()
    {
        lines.Restore(firstLine);
        CellCount = 0;
    }

    /// <summary>Reads <c># t u</c>, as NumPy and gnuplot write a header, as <c>t u</c>.</summary>
    public bool DropCommentSign()
    {
        if (CellCount == 0 || cells[0].IsQuoted || this[0].Text is not ['#' or '%', .. var rest])
            return false;
        if (rest.IsEmpty && Separator == Spaces)
            Array.Copy(cells, 1, cells, 0, --CellCount);
        else if (!rest.IsEmpty)
            cells[0] = cells[0] with { Start = lines.Text.IndexOfAny('#', '%') + 1 };
        return true;
    }

    public override void Dispose() => stream.Dispose();

    private void Split()
    {
        CellCount = 0;
        for (int at = 0; ; at++)
        {
            at = SkipPadding(at);
            ReadOnlySpan<char> rest = lines.Text[at..];
            if (Separator == Spaces && rest.IsEmpty)
                return;
            int closing = rest is ['"', ..] ? ClosingQuote(at) : -1;
            if (closing > 0)
            {
                Add(new CellRange(at + 1, closing, IsQuoted: true));
                at = SkipPadding(closing + 1) - (Separator == Spaces ? 1 : 0);
            }
            else
            {
                // Looking for a closing quote may have moved the text.
                rest = lines.Text[at..];
                int length = Separator == Spaces ? rest.IndexOfAny(' ', '\t') : rest.IndexOf(Separator);
                int end = at + (length < 0 ? rest.Length : length);
                Add(new CellRange(at, end, IsQuoted: false));
                at = end;
            }
            if (at == lines.Text.Length)
                return;
        }
    }

    private int SkipPadding(int at)
    {
        ReadOnlySpan<char> text = lines.Text;
        while (at < text.Length && (text[at] is ' ' or '\uFEFF' || (text[at] == '\t' && Separator != '\t')))
            at++;
        return at;
    }

    private void Add(CellRange range)
    {
        if (CellCount == TableLimits.Columns)
            throw Error(Line, $"the row has more than the limit of {TableLimits.Columns} columns.");
        if (CellCount == cells.Length)
            Array.Resize(ref cells, CellCount * 2);
        cells[CellCount++] = range;
    }

    // The partner of the quote at `opening`, or -1 if it has none and so is plain text.
    private int ClosingQuote(int opening)
    {
        LineBuffer.Position before = lines.Save();
        int at = opening + 1;
        while (true)
        {
            int found = lines.Text[at..].IndexOf('"');
            if (found < 0)
            {
                at = lines.Text.Length;
                if (lines.LastLine - Line + 1 < TableLimits.LinesInCell && lines.Extend())
                    continue;
                break;
            }
            at += found + 1;
            if (lines.Text[at..] is ['"', ..])
            {
                at++;
                continue;
            }
            int after = SkipPadding(at);
            if (after < lines.Text.Length && lines.Text[after] != Separator && !(Separator == Spaces && after > at))
                break;
            if (lines.LastLine > before.LastLine)
                RefuseSwallowedRows(lines.Text[(opening + 1)..(at - 1)]);
            return at - 1;
        }
        lines.Restore(before);
        return -1;
    }

    // Two ditto marks in a column of notes make a valid quoted cell, with whole rows of data inside it.
    private void RefuseSwallowedRows(ReadOnlySpan<char> quoted)
    {
        if (headerWidth == 0 || quoted.Count(Separator) < headerWidth - 1)
            return;
        foreach (Range part in quoted.SplitAny([Separator, '\r', '\n']))
        {
            if (new Cell(quoted[part]).IsNumber)
            {
                throw Error(Line, $"a quote opens here and closes on line {lines.LastLine}, with what looks like "
                    + "rows of data in between. Remove the stray quotes, or the line breaks inside the cell.");
            }
        }
    }

    // Between spaces, "2024-01-31 1:30 PM" is three cells under a header of one or two.
    private void RejoinTimes()
    {
        for (int column = Math.Min(CellCount - 1, headerWidth + 1); column > 0 && CellCount > headerWidth; column--)
        {
            CellRange left = cells[column - 1], right = cells[column];
            ReadOnlySpan<char> joined = lines.Text[left.Start..right.End];
            if (left.IsQuoted || right.IsQuoted || !joined.Contains(':') || !DateText.TryParse(joined, out _))
                continue;
            cells[column - 1] = left with { End = right.End };
            Array.Copy(cells, column + 1, cells, column, --CellCount - column);
        }
    }

    private readonly record struct CellRange(int Start, int End, bool IsQuoted);
}
