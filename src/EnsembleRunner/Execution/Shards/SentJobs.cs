using System.Globalization;
using EnsembleRunner.Results;

namespace EnsembleRunner.Execution;

/// <summary>The jobs sent to a scheduler for a result, each with its first shard, or -1 for a merge.</summary>
internal static class SentJobs
{
    public static Dictionary<string, int> In(string folder)
    {
        Dictionary<string, int> jobs = [];
        foreach (string line in File.Exists(PathIn(folder)) ? File.ReadLines(PathIn(folder)) : [])
        {
            if (line.Split(' ') is [string job, string first]
                && int.TryParse(first, CultureInfo.InvariantCulture, out int shard))
            {
                jobs.TryAdd(job, shard);
            }
        }
        return jobs;
    }

    public static void Add(string folder, string job, int firstShard) =>
        File.AppendAllText(PathIn(folder), Invariant($"{job} {firstShard}\n"));

    private static string PathIn(string folder) => Path.Combine(folder, OutputFolder.Shards, "jobs.txt");
}
