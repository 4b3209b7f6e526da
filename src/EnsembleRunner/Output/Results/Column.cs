namespace EnsembleRunner.Results;

/// <summary>
/// A column on its way into a table. Values are asked for a range at a time, so no table is held whole.
/// </summary>
internal abstract record Column(string Name)
{
    public delegate void Fill<T>(int firstRow, Span<T> values);

    /// <summary>The rows' own numbers, from 0.</summary>
    public static Int64Column Counting(string name, int rows) =>
        new(name, [.. Enumerable.Range(0, rows).Select(row => (long)row)]);

    protected static Fill<T> From<T>(IReadOnlyList<T> all) => (first, values) =>
    {
        for (int i = 0; i < values.Length; i++)
            values[i] = all[first + i];
    };
}

/// <summary>NaN is written as null.</summary>
internal sealed record DoubleColumn(string Name, Column.Fill<double> Values) : Column(Name)
{
    public DoubleColumn(string name, IReadOnlyList<double> values)
        : this(name, From(values))
    {
    }
}

internal sealed record Int64Column(string Name, Column.Fill<long> Values) : Column(Name)
{
    public Int64Column(string name, IReadOnlyList<long> values)
        : this(name, From(values))
    {
    }
}

internal sealed record Int32Column(string Name, Column.Fill<int> Values) : Column(Name);

internal sealed record TextColumn(string Name, Func<int, string> Value) : Column(Name);
