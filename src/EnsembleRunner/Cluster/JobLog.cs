using System.Globalization;
using EnsembleRunner.Results;

namespace EnsembleRunner.Cluster;

/// <summary>The log of a shard or a merge. It has the program's messages and Slurm's, from every try.</summary>
internal sealed record JobLog(string FilePath)
{
    /// <summary>How the line starts that a script writes first.</summary>
    public const string StartOfTry = "--- Slurm job ";

    public static JobLog OfShard(string folder, int shard) => Named(folder, Invariant($"{shard}"));

    public static JobLog OfMerge(string folder) => Named(folder, "merge");

    /// <summary>The shards that have a log, in order.</summary>
    public static SortedSet<int> ShardsIn(string folder)
    {
        SortedSet<int> shards = [];
        foreach (string path in Directory.EnumerateFiles(Path.Combine(folder, OutputFolder.Shards), "*.log"))
        {
            string name = Path.GetFileNameWithoutExtension(path);
            if (int.TryParse(name, NumberStyles.None, CultureInfo.InvariantCulture, out int shard))
                shards.Add(shard);
        }
        return shards;
    }

    /// <summary>What to change, if the lines show that Slurm ended the job for one of its limits.</summary>
    public static string? Remedy(List<string> lines)
    {
        bool Has(string words) => lines.Exists(line => line.Contains(words, StringComparison.OrdinalIgnoreCase));

        // The wording depends on Slurm's version, and on how the cluster limits memory.
        if (Has("oom-kill") || Has("oom_kill") || Has("exceeded memory limit") || Has("exceeded job memory limit"))
            return "It ran out of memory. Submit again with --resume and more --memory.";
        if (Has("DUE TO TIME LIMIT"))
            return "It ran out of time. Submit again with --resume, and perhaps a longer --time.";
        // Slurm writes a line when it cancels a job, but none when it warns of the time limit.
        if (Has("error: Interrupted.") && !Has("*** JOB"))
            return "A signal stopped it, as happens just before the time limit. Submit again with --resume.";
        return null;
    }

    /// <summary>The lines of the latest try.</summary>
    public List<string> LastTry()
    {
        List<string> lines = [];
        foreach (string line in File.Exists(FilePath) ? File.ReadLines(FilePath) : [])
        {
            if (line.StartsWith(StartOfTry, StringComparison.Ordinal))
                lines.Clear();
            else
                lines.Add(line);
        }
        return lines;
    }

    private static JobLog Named(string folder, string name) =>
        new(Path.Combine(folder, OutputFolder.Shards, $"{name}.log"));
}
