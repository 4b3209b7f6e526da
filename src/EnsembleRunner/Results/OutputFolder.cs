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

    /// <summary>The parts in a folder, in order, each with the number of its first member.</summary>
    public static List<(long First, string File)> PartsIn(string folder) => !Directory.Exists(folder) ? [] :
    [
        .. Directory.EnumerateFiles(folder)
            .Select(file => (First: FirstMemberOf(System.IO.Path.GetFileName(file)), File: file))
            .Where(part => part.First >= 0).OrderBy(part => part.First),
    ];

    public string Table(string name) => Inside($"{name}.parquet");

    public string Part(string table, long first) => System.IO.Path.Combine(
        Inside(table), PartPrefix + first.ToString($"D{PartDigits}", CultureInfo.InvariantCulture)
            + (table == Digests ? ".bin" : ".parquet"));

    public List<(long First, string File)> Parts(string table) => PartsIn(Inside(table));

    /// <summary>
    /// Refuses a folder that a run may not write its tables to, and returns the record of an earlier one.
    /// </summary>
    public RunRecord? CheckFree(string[] tables, bool replace)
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
        RunRecord? earlier = RunRecord.Read(Path);
        if (earlier is not null && !replace)
        {
            throw where.Error(
                "This folder already holds results. Use --overwrite to replace them, "
                + (earlier.State == RunRecord.Complete ? "" : "--resume to finish them, ")
                + "or choose another folder with --out.");
        }
        string[] needed =
        [
            .. tables.Except(earlier?.Tables ?? []).SelectMany(table => new[] { table, $"{table}.parquet" }),
        ];
        if (Array.Find(earlier is null ? [RunRecord.FileName, Report, Digests, .. needed] : needed,
            name => System.IO.Path.Exists(Inside(name))) is { } taken)
            throw where.Error($"This folder holds a '{taken}' that is not from an earlier run. "
                + "Move it, or choose another folder with --out.");
        return earlier;
    }

    public void Remove(IEnumerable<string> tables)
    {
        foreach (string table in tables)
        {
            File.Delete(Table(table));
            Tidy(table, _ => false);
        }
    }

    /// <summary>Removes temporary files, and the table's parts whose first member is not to be kept.</summary>
    public void Tidy(string table, Func<long, bool> keep)
    {
        foreach ((_, string file) in Parts(table).Where(part => !keep(part.First)))
            File.Delete(file);
        DirectoryInfo folder = new(Inside(table));
        RemoveTemporaryFiles(folder.FullName);
        RemoveTemporaryFiles(Path);
        if (folder.Exists && folder.LinkTarget is null && !folder.EnumerateFileSystemInfos().Any())
            folder.Delete();
    }

    private static void RemoveTemporaryFiles(string folder)
    {
        foreach (string file in Directory.Exists(folder) ? Directory.GetFiles(folder) : [])
        {
            if (AtomicFile.IsTemporary(System.IO.Path.GetFileName(file)))
                File.Delete(file);
        }
    }

    private static long FirstMemberOf(string name) =>
        name.StartsWith(PartPrefix, StringComparison.Ordinal) && name.Length > PartPrefix.Length + PartDigits
        && name[(PartPrefix.Length + PartDigits)..] is ".parquet" or ".bin"
        && long.TryParse(name.AsSpan(PartPrefix.Length, PartDigits), NumberStyles.None, CultureInfo.InvariantCulture,
            out long first) ? first : -1;

    private string Inside(string name) => System.IO.Path.Combine(Path, name);
}
