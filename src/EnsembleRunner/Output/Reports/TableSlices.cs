using EnsembleRunner.Results;

namespace EnsembleRunner.Reports;

/// <summary>One row of a table.</summary>
internal readonly record struct TableRow(ResultTable Table, int Place)
{
    public double this[string column] => Table.Numbers(column)[Place];

    public string Text(string column) => Table.Texts(column)[Place];
}

/// <summary>Takes a result table apart.</summary>
internal static class TableSlices
{
    public static IEnumerable<TableRow> Each(this ResultTable table) =>
        Enumerable.Range(0, table.RowCount).Select(place => new TableRow(table, place));

    public static ResultTable Where(this ResultTable table, string column, string value) =>
        table.Rows(Places(table.Texts(column), text => text == value));

    public static ResultTable Where(this ResultTable table, string column, double value) =>
        table.Where(column, number => number == value);

    public static ResultTable Where(this ResultTable table, string column, Func<double, bool> wanted) =>
        table.Rows(Places(table.Numbers(column), wanted));

    /// <summary>The rows of each text in a column, in the order in which they first appear.</summary>
    public static List<(string Key, ResultTable Rows)> ByText(this ResultTable table, string column) =>
        By(table, table.Texts(column));

    public static List<(double Key, ResultTable Rows)> ByNumber(this ResultTable table, string column) =>
        By(table, table.Numbers(column));

    public static double[] Map(this ResultTable table, Func<TableRow, double> value) => [.. table.Each().Select(value)];

    private static IEnumerable<int> Places<T>(IReadOnlyList<T> values, Func<T, bool> wanted) =>
        Enumerable.Range(0, values.Count).Where(place => wanted(values[place]));

    private static List<(T, ResultTable)> By<T>(ResultTable table, IReadOnlyList<T> keys) =>
        [
            .. Enumerable.Range(0, keys.Count).GroupBy(place => keys[place])
                .Select(group => (group.Key, table.Rows(group))),
        ];
}
