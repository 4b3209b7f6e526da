using System.Globalization;

namespace EnsembleRunner.Results;

/// <summary>The folder that a run writes. It knows which names in it are ours, and never touches any other.</summary>
internal sealed class OutputFolder(string path)
{
    /// <summary>Where the digests of finished parts wait until the summary is made.</summary>
    public const string Digests = ".digests";

    /// <summary>Where the shards keep the study, their notes and their logs.</summary>
    public const string Shards = "shards";

    public const string Report = "report.html";

    private const string PartPrefix = "part-";
    private const int PartDigits = 13;

    public string Path { get; } = path;

    /// <summary>The path of the study that the shards run.</summary>
    public string FrozenStudy => System.IO.Path.Combine(Path, Shards, "study.yaml");

    /// <summary>The parts in a folder, in order, each with the number of its first member.</summary>
    public static List<(long First, string File)> PartsIn(string folder) => !Directory.Exists(folder) ? [] :
    [
        .. Directory.EnumerateFiles(folder)
            .Select(file => (First: FirstMemberOf(System.IO.Path.GetFileName(file)), File: file))
            .Where(part => part.First >= 0).OrderBy(part => part.First),
    ];

    public static string TableName(string table) => $"{table}.parquet";

    public static string PartName(string table, long first) =>
        $"{table}/{PartPrefix}" + first.ToString($"D{PartDigits}", CultureInfo.InvariantCulture)
        + (table == Digests ? ".bin" : ".parquet");

    public static void RemoveIfEmpty(string path)
    {
        DirectoryInfo folder = new(path);
        if (folder.Exists && folder.LinkTarget is null && !folder.EnumerateFileSystemInfos().Any())
            folder.Delete();
    }

    public string Table(string name) => Inside(TableName(name));

    public string Part(string table, long first) => Inside(PartName(table, first));

    public List<(long First, string File)> Parts(string table) => PartsIn(Inside(table));

    /// <summary>Refuses a path that cannot be a folder's.</summary>
    public void CheckPath()
    {
        Location where = new(Path);
        if (Path.Length == 0 || Path.Contains('\0', StringComparison.Ordinal))
            throw new Location("--out").Error("Give the path of a folder.");
        for (string? above = System.IO.Path.GetFullPath(Path); above is not null;
            above = System.IO.Path.GetDirectoryName(above))
        {
            if (File.Exists(above))
                throw where.Error($"Results need a folder, and {above} is a file. Choose another with --out.");
        }
    }

    /// <summary>
    /// Refuses a folder that a verb may not write its tables to, and returns the record of an earlier run.
    /// </summary>
    public RunRecord? CheckFree(string verb, string[] tables, bool replace)
    {
        CheckPath();
        RunRecord? earlier = RunRecord.Read(Path);
        if (earlier is not null && !replace)
        {
            bool canResume = earlier.State != RunRecord.Complete && earlier.IsResumable;
            throw new Location(Path).Error(
                "This folder already holds results. Use --overwrite to replace them, "
                + (canResume ? "--resume to finish them, " : "") + "or choose another folder with --out.");
        }

        string[] parted = Manifest.PartedTables(verb, tables);
        List<string> needed = [.. tables.Except(parted).Select(TableName)];
        if (verb == "tracer")
            needed.Add(Manifest.Building);
        if (earlier is null)
            needed.AddRange([RunRecord.FileName, Report, Digests]);
        else
            needed = [.. needed.Except(Manifest.Owned(Path, earlier).Select(file => file.Name))];
        needed.AddRange(parted.Intersect(tables).Where(table => !MayWriteParts(table, earlier)));
        return needed.Find(name => System.IO.Path.Exists(Inside(name))) is { } taken ? throw Taken(taken) : earlier;
    }

    public InputException Taken(string name) => new Location(Path).Error(
        $"This folder holds a '{name}' that is not as an earlier run left it. "
        + "Move it, or choose another folder with --out.");

    /// <summary>Removes an earlier result's tables, model, digests and report. Its record and shards stay.</summary>
    public void RemoveResult(RunRecord earlier)
    {
        List<StoredFile> files = Manifest.Owned(Path, earlier);

        // Marked first, so that a kill between two removals leaves nothing that passes for complete.
        earlier.State = RunRecord.Interrupted;
        earlier.Write(Path);
        RemoveReport();
        foreach (string file in files.Select(file => file.PathIn(Path)).Where(File.Exists))
            File.Delete(file);
        foreach (string table in Manifest.PartedTables(earlier))
            Tidy(table, _ => true);
        RemoveDigests();
    }

    public void RemoveDigests() => Tidy(Digests, _ => false);

    public void RemoveReport()
    {
        if (Authorship.IsOurReport(Inside(Report)))
            File.Delete(Inside(Report));
    }

    /// <summary>Removes temporary files, and the table's parts whose first member is not to be kept.</summary>
    public void Tidy(string table, Func<long, bool> keep)
    {
        foreach ((_, string file) in Parts(table).Where(part => !keep(part.First)))
            File.Delete(file);
        RemoveTemporaryFiles(Inside(table));
        RemoveTemporaryFiles(Path);
        RemoveIfEmpty(Inside(table));
    }

    private static void RemoveTemporaryFiles(string folder)
    {
        foreach (string file in Directory.Exists(folder) ? Directory.GetFiles(folder) : [])
        {
            if (AtomicFile.IsTemporary(System.IO.Path.GetFileName(file)))
                File.Delete(file);
        }
    }

    /// <summary>The number in a part's name, or -1 if the name is no part's.</summary>
    public static long FirstMemberOf(string name) =>
        name.StartsWith(PartPrefix, StringComparison.Ordinal) && name.Length > PartPrefix.Length + PartDigits
        && name[(PartPrefix.Length + PartDigits)..] is ".parquet" or ".bin"
        && long.TryParse(name.AsSpan(PartPrefix.Length, PartDigits), NumberStyles.None, CultureInfo.InvariantCulture,
            out long first) ? first : -1;

    // A folder of this name may hold a user's files beside our parts, once an earlier run or 'submit' has used it.
    private bool MayWriteParts(string table, RunRecord? earlier)
    {
        if (File.Exists(Inside(table)))
            return false;
        if (Manifest.PartedTables(earlier).Contains(table))
            return true;
        return File.Exists(FrozenStudy) && Parts(table).Count == 0;
    }

    private string Inside(string name) => new StoredFile(name).PathIn(Path);
}
