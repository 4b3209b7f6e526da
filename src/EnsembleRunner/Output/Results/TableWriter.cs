using System.Buffers;
using System.IO.Compression;
using System.Runtime.CompilerServices;
using Parquet;
using Parquet.Schema;

namespace EnsembleRunner.Results;

/// <summary>Writes every result table, or part of one, as a Parquet file.</summary>
internal static class TableWriter
{
    private const int RowsInGroup = 1 << 16;

    public static void Write(string path, int rows, IReadOnlyList<Column> columns) =>
        AtomicFile.Write(path, stream => Write(stream, rows, columns));

    public static void Write(Stream stream, int rows, IReadOnlyList<Column> columns) =>
        WriteAsync(stream, rows, columns).GetAwaiter().GetResult();

    private static async Task WriteAsync(Stream stream, int rows, IReadOnlyList<Column> columns)
    {
        // Parquet.Net's default level is a hundred times slower. Doubles stay plain: their byte-stream split is not
        // read by older R and DuckDB.
        ParquetOptions options = new()
        {
            CompressionMethod = CompressionMethod.Snappy,
            CompressionLevel = CompressionLevel.Fastest,
        };
        DataField[] fields = [.. columns.Select(column => column switch
        {
            DoubleColumn => new DataField(column.Name, typeof(double), isNullable: true),
            Int64Column => new DataField(column.Name, typeof(long), isNullable: false),
            Int32Column => new DataField(column.Name, typeof(int), isNullable: false),
            _ => new DataField(column.Name, typeof(string), isNullable: false),
        })];

        ParquetWriter writer = await ParquetWriter.CreateAsync(new ParquetSchema(fields), stream, options)
            .ConfigureAwait(false);
        await using (writer.ConfigureAwait(false))
        {
            for (int first = 0; first < Math.Max(1, rows); first += RowsInGroup)
            {
                using ParquetRowGroupWriter group = writer.CreateRowGroup();
                int count = Math.Min(RowsInGroup, rows - first);
                for (int i = 0; i < fields.Length; i++)
                    await WriteAsync(group, fields[i], columns[i], first, count).ConfigureAwait(false);
            }
        }
    }

    private static Task WriteAsync(
        ParquetRowGroupWriter group, DataField field, Column column, int first, int count) => column switch
        {
            DoubleColumn numbers => WriteAsync(group, field, numbers.Values, first, count, DropMissing),
            Int64Column wholes => WriteAsync(group, field, wholes.Values, first, count),
            Int32Column counters => WriteAsync(group, field, counters.Values, first, count),
            _ => WriteAsync<ReadOnlyMemory<char>>(
                group, field, (_, values) => FillTexts((TextColumn)column, first, values), first, count),
        };

    private static async Task WriteAsync<T>(
        ParquetRowGroupWriter group, DataField field, Column.Fill<T> fill, int first, int count,
        Func<T[], int[], int, int>? drop = null)
        where T : struct
    {
        T[] values = ArrayPool<T>.Shared.Rent(count);
        int[] present = ArrayPool<int>.Shared.Rent(count);
        fill(first, values.AsSpan(0, count));
        ReadOnlyMemory<int>? levels = drop is null ? default(ReadOnlyMemory<int>?) : present.AsMemory(0, count);
        await group.WriteAllPartsAsync<T>(
            field, values.AsMemory(0, drop?.Invoke(values, present, count) ?? count), levels, null, default)
            .ConfigureAwait(false);
        ArrayPool<T>.Shared.Return(values);
        ArrayPool<int>.Shared.Return(present);
    }

    private static void FillTexts(TextColumn column, int first, Span<ReadOnlyMemory<char>> values)
    {
        for (int i = 0; i < values.Length; i++)
            values[i] = column.Value(first + i).AsMemory();
    }

    // Moves the numbers to the front, marks which rows have one, and returns how many there are.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int DropMissing(double[] values, int[] present, int count)
    {
        int kept = 0;
        for (int i = 0; i < count; i++)
        {
            values[kept] = values[i];
            kept += present[i] = double.IsNaN(values[i]) ? 0 : 1;
        }
        return kept;
    }
}
