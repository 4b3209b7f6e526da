namespace EnsembleRunner.Tables.Formats;

/// <summary>The rows of a file, one at a time, whatever its format.</summary>
internal abstract class RowSource(string path) : IDisposable
{
    public string Path => path;

    /// <summary>How many ways there are to look for a table in the file: its separators, or its sheets.</summary>
    public virtual int ViewCount => 1;

    /// <summary>The current row's line or row in the file, from 1.</summary>
    public int Line { get; protected set; }

    public int CellCount { get; protected set; }

    /// <summary>The format and dialect, in words.</summary>
    public abstract string Dialect { get; }

    public Location Here => new(path, Line);

    public bool IsBlank
    {
        get
        {
            for (int column = 0; column < CellCount; column++)
            {
                if (!this[column].IsEmpty)
                    return false;
            }
            return true;
        }
    }

    /// <summary>A cell of the current row, which is empty past the row's end.</summary>
    public abstract Cell this[int column] { get; }

    /// <summary>Opens a file as what its first bytes say it is, since extensions are often wrong.</summary>
    public static RowSource Open(TableSource source)
    {
        Stream stream = InputFile.Open(source.Path, source.DeclaredAt, TableLimits.FileBytes);
        try
        {
            if (stream.Length == 0)
                throw new Location(source.Path).Error("the file is empty.");
            Span<byte> head = stackalloc byte[4];
            head = head[..stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false)];
            stream.Position = 0;
            if (head is [0x50, 0x4B, 3, 4] or [0xD0, 0xCF, 0x11, 0xE0])
                return WorkbookRows.Open(stream, source, isZip: head[0] == 0x50);
            if (source.Sheet is not null)
                throw source.DeclaredAt.Error($"`sheet` is set, but {source.Path} is not a workbook. Remove it.");
            return head.SequenceEqual("PAR1"u8) && ParquetGuard.HasBinaryContent(stream)
                ? ParquetRows.Open(stream, source.Path)
                : new DelimitedRows(stream, source);
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    /// <summary>Goes back to before the first row of a view.</summary>
    public abstract void Start(int view);

    public abstract bool Read();

    /// <summary>Makes the row at this line the current one, and takes it for the header.</summary>
    public virtual void MoveToHeader(int view, int line)
    {
        Start(view);
        while (Read() && Line < line)
        {
        }
    }

    public string[] CellTexts()
    {
        string[] texts = new string[CellCount];
        for (int column = 0; column < texts.Length; column++)
            texts[column] = this[column].ToString();
        return texts;
    }

    public virtual InputException Error(int line, string problem) => new Location(path, line).Error(problem);

    public string Warning(int line, string text) => Error(line, text).Message;

    public abstract void Dispose();
}
