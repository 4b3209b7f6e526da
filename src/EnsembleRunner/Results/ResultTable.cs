namespace EnsembleRunner.Results;

/// <summary>Rows of a result table, by column.</summary>
public sealed class ResultTable
{
    private readonly Array[] _columns;

    internal ResultTable(IReadOnlyList<string> names, Array[] columns) => (Columns, _columns) = (names, columns);

    /// <summary>The names of the columns, in order.</summary>
    public IReadOnlyList<string> Columns { get; }

    /// <summary>The number of rows.</summary>
    public int RowCount => _columns[0].Length;

    /// <summary>A column of numbers. A null is NaN.</summary>
    /// <exception cref="InputException">There is no such column of numbers.</exception>
    public IReadOnlyList<double> Numbers(string column) => Find(column) switch
    {
        double[] numbers => numbers,
        long[] wholes => Array.ConvertAll(wholes, whole => (double)whole),
        _ => throw new InputException($"The column '{column}' holds text, not numbers."),
    };

    /// <summary>A column of text.</summary>
    /// <exception cref="InputException">There is no such column of text.</exception>
    public IReadOnlyList<string> Texts(string column) =>
        Find(column) as string[] ?? throw new InputException($"The column '{column}' holds numbers, not text.");

    /// <summary>A column as an array of double, long or string.</summary>
    internal Array this[int column] => _columns[column];

    internal static ResultTable Join(IReadOnlyList<ResultTable> parts) => new(parts[0].Columns, [.. parts[0]._columns.Select((first, i) =>
    {
        Array whole = Array.CreateInstanceFromArrayType(first.GetType(), parts.Sum(part => part.RowCount));
        int row = 0;
        foreach (ResultTable part in parts)
        {
            part[i].CopyTo(whole, row);
            row += part.RowCount;
        }
        return whole;
    })]);

    private Array Find(string column) => Columns.ToList().IndexOf(column) is >= 0 and int i
        ? _columns[i]
        : throw new InputException($"The table has no column '{Spelling.Shorten(column)}'. {Spelling.Hint(column, Columns)}");
}
