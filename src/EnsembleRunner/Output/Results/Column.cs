namespace EnsembleRunner.Results;

/// <summary>
/// A column on its way into a table. Values are asked for a range at a time, so no table is held whole.
/// </summary>
internal abstract record Column(string Name)
{
    public delegate void Fill<T>(int firstRow, Span<T> values);

    /// <summary>NaN is written as null.</summary>
    public sealed record DoubleColumn(string Name, Fill<double> Values) : Column(Name)
    {
        public DoubleColumn(string name, IReadOnlyList<double> values)
            : this(name, From(values))
        {
        }
    }

    public sealed record Int64Column(string Name, Fill<long> Values) : Column(Name)
    {
        public Int64Column(string name, IReadOnlyList<long> values)
            : this(name, From(values))
        {
        }
    }

    public sealed record Int32Column(string Name, Fill<int> Values) : Column(Name);

    public sealed record TextColumn(string Name, Func<int, string> Value) : Column(Name);

    /// <summary>The rows' own numbers, from 0.</summary>
    public static Int64Column Counting(string name, int rows) =>
        new(name, [.. Enumerable.Range(0, rows).Select(row => (long)row)]);

    private static Fill<T> From<T>(IReadOnlyList<T> all) => (first, values) =>
    {
        for (int i = 0; i < values.Length; i++)
            values[i] = all[first + i];
    };
}
