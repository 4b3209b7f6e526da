using EnsembleRunner.Studies;
using EnsembleRunner.Studies.Yaml;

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

    /// <summary>The names of the result's tables. Other files in the folder do not count.</summary>
    public IReadOnlyList<string> Tables
    {
        get
        {
            SortedSet<string> names = new(Stored.Select(file => file.Table).OfType<string>(), StringComparer.Ordinal);
            if (LacksManifest)
                names.UnionWith(UnlistedResult.PartedTables(Record));
            return [.. names];
        }
    }

    internal RunRecord Record { get; }

    private List<StoredFile> Stored => Manifest.Of(Path, Record);

    private bool LacksManifest => IsComplete && !Manifest.IsIn(Record);

    /// <summary>Opens the results in a folder.</summary>
    /// <exception cref="InputException">The folder holds no results that this version can read.</exception>
    public static ResultFolder Open(string path)
    {
        if (RunRecord.Read(path) is not { } record)
        {
            string fault = Directory.Exists(path)
                ? $"This folder holds no readable {RunRecord.FileName}."
                : "There is no such folder.";
            throw new Location(path).Error($"{fault} Give the folder that a run wrote its results to.");
        }
        record.CheckFormat(path);
        return new ResultFolder(path, record);
    }

    /// <summary>
    /// Overrides that also give a study these results' estimates and their joint uncertainty, like <c>--from</c>.
    /// </summary>
    public StudyOverrides CarryInto(StudyOverrides? overrides = null) =>
        (overrides ?? new()) with { Earlier = Carry };

    /// <summary>A whole table, in memory.</summary>
    /// <exception cref="InputException">There is no such table, or some of it is missing or damaged.</exception>
    public ResultTable Read(string table) => ResultTable.Join([.. ReadInParts(table)]);

    /// <summary>A table in order, some thousands of rows at a time.</summary>
    /// <exception cref="InputException">There is no such table, or some of it is missing or damaged.</exception>
    public IEnumerable<ResultTable> ReadInParts(string table) =>
        Files(table, reading: true).SelectMany(file => StoredTable.Groups(file.Path, _ => true));

    /// <summary>Reads every table, and refuses the result if any is not as it was written.</summary>
    internal void CheckWhole()
    {
        foreach (string table in Tables)
            Files(table, reading: true);
    }

    /// <summary>The tables with a file that is gone or has another length. This is quick, as it reads none.</summary>
    internal List<string> TablesSeenDamaged() =>
        [.. Stored.Where(file => !file.IsIntact(Path, reading: false)).Select(file => file.Table).OfType<string>()
            .Distinct()];

    /// <summary>A table's files in order, each with the number of its first member.</summary>
    /// <param name="table">The table.</param>
    /// <param name="reading">Whether to check the files' content, and not only their presence and length.</param>
    internal List<(long First, string Path)> Files(string table, bool reading = false)
    {
        if (!Tables.Contains(table))
        {
            throw new Location(Path).Error(
                $"These results have no table '{Spelling.Shorten(table)}'. {Spelling.Hint(table, Tables)}"
                + (IsComplete ? "" : " The run is not finished."));
        }
        List<StoredFile> stored = [.. Stored.Where(file => file.Table == table).OrderBy(file => file.First)];
        if (stored.FindAll(file => !file.IsIntact(Path, reading)) is [StoredFile first, ..] lost)
        {
            string state = File.Exists(first.PathIn(Path)) ? "damaged" : "missing";
            string others = lost.Count > 1 ? $", and {lost.Count - 1} more of its files are missing or damaged" : "";
            throw Damage(table, $"{first.Name} is {state}{others}");
        }
        List<(long First, string Path)> files = stored.ConvertAll(file => (file.First, file.PathIn(Path)));
        if (LacksManifest && (reading || files.Count == 0))
            CheckUnlisted(table, files);
        return files;
    }

    private void CheckUnlisted(string table, List<(long First, string Path)> files)
    {
        if (Manifest.PartedTables(Record).Contains(table))
        {
            if (UnlistedResult.Gap(Record, table, files) is { } gap)
                throw Damage(table, gap);
        }
        else if (Authorship.OfTable(files[0].Path) is not true)
            throw Damage(table, $"{OutputFolder.TableName(table)} is damaged, or another program has written it");
    }

    private InputException Damage(string table, string fault)
    {
        bool canResume = Manifest.IsIn(Record) && Record.IsResumable;
        return new Location(Path).Error($"The table '{table}' is not whole: {fault}. Run the study again with "
            + (canResume ? "--resume to restore it." : "--overwrite."));
    }

    private Mapping Carry(Mapping study)
    {
        // The study reads the draws by their path, and would not notice that they have changed.
        if (IsComplete && Tables.Contains("draws"))
            Files("draws", reading: true);
        return EarlierEstimates.Into(study, this);
    }
}
