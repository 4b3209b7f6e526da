using System.Globalization;

namespace EnsembleRunner.Results;

/// <summary>The folder that a run writes. It knows which names in it are ours, and never touches any other.</summary>
internal sealed class OutputFolder(string path)
{
    /// <summary>Where the digests of finished parts wait until the summary is made.</summary>
    public const string Digests = ".digests";

    private const string PartPrefix = "part-";
    private const int PartDigits = 13;

    private static readonly string[] WholeFiles = ["summary.parquet", RunRecord.FileName];
    private static readonly string[] FoldersOfParts = ["members", "trajectories", Digests];

    public string Path { get; } = path;

    /// <summary>The parts in a folder, in order, each with the number of its first member.</summary>
    public static List<(long First, string File)> PartsIn(string folder) => !Directory.Exists(folder) ? [] :
    [
        .. Directory.EnumerateFiles(folder).Select(file => (First: FirstMemberOf(System.IO.Path.GetFileName(file)), File: file))
            .Where(part => part.First >= 0).OrderBy(part => part.First),
    ];

    public string Table(string name) => Inside($"{name}.parquet");

    public string Part(string table, long first) => System.IO.Path.Combine(
        Inside(table), PartPrefix + first.ToString($"D{PartDigits}", CultureInfo.InvariantCulture) + (table == Digests ? ".bin" : ".parquet"));

    public List<(long First, string File)> Parts(string table) => PartsIn(Inside(table));

    /// <summary>Refuses a folder that a new run may not write to. It changes nothing, so it can come before all work.</summary>
    public void CheckFree(bool overwrite)
    {
        Location where = new(Path);
        if (Path.Length == 0 || Path.Contains('\0', StringComparison.Ordinal))
            throw new Location("--out").Error("Give the path of a folder.");
        for (string? above = System.IO.Path.GetFullPath(Path); above is not null; above = System.IO.Path.GetDirectoryName(above))
        {
            if (File.Exists(above))
                throw where.Error($"Results need a folder, and {above} is a file. Choose another with --out.");
        }
        if (RunRecord.Read(Path) is { } earlier)
        {
            if (!overwrite)
            {
                throw where.Error(
                    "This folder already holds results. Use --overwrite to replace them, "
                    + (earlier.State == RunRecord.Complete ? "" : "--resume to finish them, ") + "or choose another folder with --out.");
            }
        }
        else if (Array.Find([.. WholeFiles, .. FoldersOfParts], name => System.IO.Path.Exists(Inside(name))) is { } taken)
            throw where.Error($"This folder holds a '{taken}' that is not from an earlier run. Move it, or choose another folder with --out.");
    }

    /// <summary>Removes an earlier result's tables. Its record stays until the new one replaces it.</summary>
    public void Clear()
    {
        foreach (string file in WholeFiles.Where(file => file != RunRecord.FileName).Select(Inside).Where(File.Exists))
            File.Delete(file);
        Tidy(_ => false);
    }

    /// <summary>Removes temporary files, and the parts whose first member is not to be kept.</summary>
    public void Tidy(Func<long, bool> keep)
    {
        foreach (string folder in FoldersOfParts)
            Tidy(folder, keep);
        RemoveTemporaryFiles(Path);
    }

    public void Tidy(string table, Func<long, bool> keep)
    {
        foreach ((_, string file) in Parts(table).Where(part => !keep(part.First)))
            File.Delete(file);
        DirectoryInfo folder = new(Inside(table));
        RemoveTemporaryFiles(folder.FullName);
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
        && long.TryParse(name.AsSpan(PartPrefix.Length, PartDigits), NumberStyles.None, CultureInfo.InvariantCulture, out long first) ? first : -1;

    private string Inside(string name) => System.IO.Path.Combine(Path, name);
}
