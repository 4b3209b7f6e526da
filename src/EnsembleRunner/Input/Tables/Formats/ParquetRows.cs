using Parquet;
using Parquet.Schema;

namespace EnsembleRunner.Tables.Formats;

/// <summary>
/// The rows of a Parquet file, with the columns' names as row 0. A column is decoded only when a cell of it is asked
/// for, a row group at a time.
/// </summary>
internal sealed class ParquetRows : RowSource
{
    private readonly GuardedStream stream;
    private readonly ParquetReader reader;
    private readonly ParquetColumn?[] columns;
    private ParquetRowGroupReader? group;
    private int groupIndex, rowInGroup, rowsInGroup;
    private long valuesHeld;

    private ParquetRows(GuardedStream stream, string path)
        : base(path)
    {
        this.stream = stream;
        ParquetGuard.CheckFooter(stream);
        reader = Wait(() => ParquetReader.CreateAsync(stream));
        CellCount = reader.Schema.Fields.Count;
        columns = new ParquetColumn[CellCount];
        if (reader.RowGroups.Sum(rows => (double)(ulong)rows.RowCount) > TableLimits.Rows)
            throw Error(0, $"the file has more than the limit of {TableLimits.Rows} rows.");
    }

    public override string Dialect => "Parquet";

    public override Cell this[int column] =>
        column >= CellCount ? default
        : Line == 0 ? new Cell(reader.Schema.Fields[column].Name)
        : (columns[column] ??= Decode(reader.Schema.Fields[column]))[rowInGroup];

    public static RowSource Open(Stream stream, string path)
    {
        try
        {
            return new ParquetRows(new GuardedStream(stream), path);
        }
        catch (Exception e) when (e is not InputException)
        {
            throw Damaged(path, e);
        }
    }

    /// <summary>Whether a column's type is a date, which takes no decoding to tell.</summary>
    public bool HoldsDates(int column) => reader.Schema.Fields[column] is DateTimeDataField;

    public override void Start(int view) => (Line, groupIndex, rowInGroup, rowsInGroup) = (-1, -1, 0, 0);

    public override bool Read()
    {
        if (++Line == 0)
            return true;
        for (rowInGroup++; rowInGroup >= rowsInGroup; rowInGroup = 0)
        {
            if (++groupIndex >= reader.RowGroups.Count)
                return false;
            group = reader.RowGroups[groupIndex];
            rowsInGroup = (int)group.RowCount;
            valuesHeld = 0;
            Array.Clear(columns);
        }
        return true;
    }

    public override void Dispose() => stream.Dispose();

    // On the thread pool, so that a caller's synchronisation context cannot deadlock the wait.
    private static T Wait<T>(Func<Task<T>> work) => Task.Run(work).GetAwaiter().GetResult();

    // On bad bytes the library throws whatever its parsers happen to.
    private static InputException Damaged(string path, Exception cause) => new Location(path).Error(
        $"the Parquet file is damaged, or uses a feature that cannot be read ({Spelling.Shorten(cause.Message)}).");

    private ParquetColumn Decode(Field field)
    {
        valuesHeld += rowsInGroup;
        if (valuesHeld > TableLimits.Values)
            throw Error(0, $"the columns to read have more than the limit of {TableLimits.Values} values.");
        try
        {
            stream.Renew();
            return Wait(() => ParquetColumn.ReadAsync(group!, field));
        }
        catch (Exception e)
        {
            throw Damaged(Path, e);
        }
    }
}
