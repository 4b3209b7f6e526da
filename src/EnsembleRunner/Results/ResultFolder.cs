using EnsembleRunner.Studies;
using Parquet;
using Parquet.Schema;

namespace EnsembleRunner.Results;

/// <summary>Stored results, opened for reading.</summary>
public sealed class ResultFolder
{
    internal ResultFolder(string path, RunRecord record) => (Path, Record) = (path, record);

    /// <summary>The folder.</summary>
    public string Path { get; }

    /// <summary>
    /// False while the run is under way or after it was interrupted. Its finished parts can still be read.
    /// </summary>
    public bool IsComplete => Record.State == RunRecord.Complete;

    /// <summary>The names of the tables that are there.</summary>
    public IReadOnlyList<string> Tables =>
    [
        .. Directory.EnumerateFiles(Path, "*.parquet").Select(file => System.IO.Path.GetFileNameWithoutExtension(file))
            .Concat(Directory.EnumerateDirectories(Path).Where(folder => OutputFolder.PartsIn(folder).Count > 0)
                .Select(folder => System.IO.Path.GetFileName(folder)))
            .Where(name => !name.StartsWith('.')).Order(StringComparer.Ordinal),
    ];

    internal RunRecord Record { get; }

    /// <summary>Opens the results in a folder.</summary>
    /// <exception cref="InputException">The folder holds no results that this version can read.</exception>
    public static ResultFolder Open(string path)
    {
        RunRecord record = RunRecord.Read(path) ?? throw new Location(path).Error(
            (Directory.Exists(path)
                ? $"This folder holds no readable {RunRecord.FileName}."
                : "There is no such folder.")
            + " Give the folder that a run wrote its results to.");
        record.CheckFormat(path);
        return new ResultFolder(path, record);
    }

    /// <summary>
    /// Overrides that also give a study these results' estimates and their joint uncertainty, like <c>--from</c>.
    /// </summary>
    public StudyOverrides CarryInto(StudyOverrides? overrides = null) =>
        (overrides ?? new()) with { Earlier = study => CarriedKnowledge.Into(study, this) };

    /// <summary>A whole table, in memory.</summary>
    /// <exception cref="InputException">There is no such table, or a part of it is damaged.</exception>
    public ResultTable Read(string table) => ResultTable.Join([.. ReadInParts(table)]);

    /// <summary>A table in order, some thousands of rows at a time.</summary>
    /// <exception cref="InputException">There is no such table, or a part of it is damaged.</exception>
    public IEnumerable<ResultTable> ReadInParts(string table) =>
        Files(table).SelectMany(file => Groups(file.Path, _ => true));

    /// <summary>A table's files in order, each with the number of its first member.</summary>
    internal List<(long First, string Path)> Files(string table)
    {
        if (!Tables.Contains(table))
        {
            throw new Location(Path).Error(
                $"These results have no table '{Spelling.Shorten(table)}'. {Spelling.Hint(table, Tables)}"
                + (IsComplete ? "" : " The run is not finished."));
        }
        OutputFolder folder = new(Path);
        return File.Exists(folder.Table(table)) ? [(0, folder.Table(table))] : folder.Parts(table);
    }

    /// <summary>The wanted columns of a file, a group of rows at a time.</summary>
    internal static IEnumerable<ResultTable> Groups(string file, Predicate<string> wanted, Stream? content = null)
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
            return Array.ConvertAll(await All<double?>(values => group.ReadAsync(field, values)).ConfigureAwait(false),
                value => value ?? double.NaN);
        if (field.ClrType == typeof(long))
            return await All<long>(values => group.ReadAsync(field, values)).ConfigureAwait(false);
        if (field.ClrType == typeof(int))
            return Array.ConvertAll(
                await All<int>(values => group.ReadAsync(field, values)).ConfigureAwait(false), value => (long)value);
        return await All<string?>(values => group.ReadAsync(field, values)).ConfigureAwait(false);
    }
}
