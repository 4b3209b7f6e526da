using Parquet;
using Parquet.Schema;

namespace EnsembleRunner.Tests.Tables;

/// <summary>Writes small Parquet files.</summary>
internal static class ParquetFiles
{
    public static Column Of<T>(string name, params T[] values)
        where T : struct => Of(new DataField<T>(name), values);

    public static Column Of<T>(DataField field, params T[] values)
        where T : struct => new(field, (group, rows) => group.WriteAsync<T>(field, values[rows]));

    public static Column WithNulls<T>(string name, params T?[] values)
        where T : struct
    {
        var field = new DataField<T?>(name);
        return new(field, (group, rows) => group.WriteAsync(field, new ReadOnlyMemory<T?>(values[rows])));
    }

    public static Column Text(string name, params string[] values)
    {
        var field = new DataField<string>(name);
        return new(field, (group, rows) => group.WriteAsync(field, values[rows]));
    }

    /// <summary>Puts the first row in a row group of its own, so that every file has two.</summary>
    public static byte[] Write(params Column[] columns) => Task.Run(async () =>
    {
        using var bytes = new MemoryStream();
        var schema = new ParquetSchema(columns.Select(column => column.Field));
        await using (ParquetWriter writer = await ParquetWriter.CreateAsync(schema, bytes))
        {
            foreach (Range rows in new[] { ..1, 1.. })
            {
                using ParquetRowGroupWriter group = writer.CreateRowGroup();
                foreach (Column column in columns)
                    await column.WriteRows(group, rows);
            }
        }
        return bytes.ToArray();
    }).GetAwaiter().GetResult();

    internal sealed record Column(DataField Field, Func<ParquetRowGroupWriter, Range, Task> WriteRows);
}
