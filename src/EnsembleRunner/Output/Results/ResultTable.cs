namespace EnsembleRunner.Results;

/// <summary>Rows of a result table, by column.</summary>
public sealed class ResultTable
{
    private readonly Array[] _columns;
    private readonly double[]?[] _converted;

    internal ResultTable(IReadOnlyList<string> names, Array[] columns) =>
        (Columns, _columns, _converted) = (names, columns, new double[columns.Length][]);

    /// <summary>The names of the columns, in order.</summary>
    public IReadOnlyList<string> Columns { get; }

    /// <summary>The number of rows.</summary>
    public int RowCount => _columns[0].Length;

    /// <summary>A column of numbers. A null is NaN.</summary>
    /// <exception cref="InputException">There is no such column of numbers.</exception>
    public IReadOnlyList<double> Numbers(string column) => _columns[Find(column)] switch
    {
        double[] numbers => numbers,
        long[] wholes => _converted[Find(column)] ??= Array.ConvertAll(wholes, whole => (double)whole),
        _ => throw new InputException($"The column '{column}' holds text, not numbers."),
    };

    /// <summary>A column of text.</summary>
    /// <exception cref="InputException">There is no such column of text.</exception>
    public IReadOnlyList<string> Texts(string column) =>
        _columns[Find(column)] as string[]
            ?? throw new InputException($"The column '{column}' holds numbers, not text.");

    /// <summary>A column as an array of double, long or string.</summary>
    internal Array this[int column] => _columns[column];

    /// <summary>The rows at these places.</summary>
    internal ResultTable Rows(IEnumerable<int> places)
    {
        int[] rows = [.. places];
        Array Of<T>(T[] column) => Array.ConvertAll(rows, row => column[row]);
        return new(Columns, Array.ConvertAll(_columns, column => column switch
        {
            double[] numbers => Of(numbers),
            long[] wholes => Of(wholes),
            _ => Of((string[])column),
        }));
    }

    internal static ResultTable Join(IReadOnlyList<ResultTable> parts) => new(
        parts[0].Columns, [.. parts[0]._columns.Select((first, i) =>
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

    private int Find(string column)
    {
        for (int i = 0; i < Columns.Count; i++)
        {
            if (Columns[i] == column)
                return i;
        }
        throw new InputException(
            $"The table has no column '{Spelling.Shorten(column)}'. {Spelling.Hint(column, Columns)}");
    }
}
