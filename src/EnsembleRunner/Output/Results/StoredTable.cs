using Parquet;
using Parquet.Schema;

namespace EnsembleRunner.Results;

/// <summary>Reads back a Parquet file that <see cref="TableWriter"/> wrote.</summary>
internal static class StoredTable
{
    /// <summary>The wanted columns of a file, a group of rows at a time.</summary>
    public static IEnumerable<ResultTable> Groups(string file, Predicate<string> wanted, Stream? content = null)
    {
        using Stream stream = content ?? File.OpenRead(file);
        ParquetReader reader = Await(file, () => ParquetReader.CreateAsync(stream));
        DataField[] fields = Array.FindAll(reader.Schema.GetDataFields(), field => wanted(field.Name));
        for (int i = 0; i < reader.RowGroupCount; i++)
        {
            using ParquetRowGroupReader group = reader.OpenRowGroupReader(i);
            yield return new ResultTable(
                [.. fields.Select(field => field.Name)],
                [.. fields.Select(field => Await(file, () => ReadAsync(group, field)))]);
        }
    }

    private static T Await<T>(string file, Func<Task<T>> read)
    {
        try
        {
            return read().GetAwaiter().GetResult();
        }
        catch (Exception fault) when (fault is not OperationCanceledException)
        {
            // Parquet.Net meets damage with exceptions of every kind.
            throw new Location(file)
                .Error($"This file is damaged ({Spelling.Shorten(fault.Message)}). Run the study again.");
        }
    }

    private static async Task<Array> ReadAsync(ParquetRowGroupReader group, DataField field)
    {
        async Task<T[]> All<T>(Func<Memory<T>, ValueTask> read)
        {
            T[] values = new T[group.RowCount];
            await read(values).ConfigureAwait(false);
            return values;
        }

        if (field.ClrType == typeof(double))
        {
            double?[] numbers = await All<double?>(values => group.ReadAsync(field, values)).ConfigureAwait(false);
            return Array.ConvertAll(numbers, value => value ?? double.NaN);
        }
        if (field.ClrType == typeof(int))
        {
            int[] counts = await All<int>(values => group.ReadAsync(field, values)).ConfigureAwait(false);
            return Array.ConvertAll(counts, value => (long)value);
        }
        if (field.ClrType == typeof(long))
            return await All<long>(values => group.ReadAsync(field, values)).ConfigureAwait(false);
        return await All<string?>(values => group.ReadAsync(field, values)).ConfigureAwait(false);
    }
}
