using System.Text.Json;
using EnsembleRunner.Results;

namespace EnsembleRunner.Execution;

/// <summary>What shards warned of, kept in their folder for the merge.</summary>
/// <param name="OfStudy">The warnings from reading the study.</param>
/// <param name="OfWork">Those from solving it.</param>
internal sealed record ShardWarnings(string[] OfStudy, string[] OfWork)
{
    public const string Extension = "warnings";

    /// <summary>Those of all shards, in order and each once. Null if no shard left any.</summary>
    public static ShardWarnings? ReadAll(string folder, int shards)
    {
        List<ShardWarnings> all = [];
        for (int shard = 0; shard < shards; shard++)
        {
            if (Read(folder, shard) is { } warnings)
                all.Add(warnings);
        }

        // All shards read one study, though each may spell its files' paths in its own way.
        return all.Count == 0 ? null : new(all[0].OfStudy, [.. all.SelectMany(one => one.OfWork).Distinct()]);
    }

    /// <summary>Adds these to what earlier attempts of the shard have left.</summary>
    public void Store(string folder, int shard)
    {
        string[] earlier = Read(folder, shard)?.OfWork ?? [];
        ShardWarnings all = this with { OfWork = [.. earlier.Union(OfWork)] };
        if (all.OfStudy.Length + all.OfWork.Length > 0)
            AtomicFile.Write(PathOf(folder, shard), stream => JsonSerializer.Serialize(stream, all));
    }

    private static ShardWarnings? Read(string folder, int shard)
    {
        string path = PathOf(folder, shard);
        if (!File.Exists(path))
            return null;
        try
        {
            ShardWarnings? read = JsonSerializer.Deserialize<ShardWarnings>(File.ReadAllBytes(path));
            if (read is { OfStudy: not null, OfWork: not null })
                return read;
        }
        catch (JsonException)
        {
            // It is told below, as a warning of its own.
        }
        return new([], [Invariant($"The warnings of shard {shard} are damaged. See its log.")]);
    }

    private static string PathOf(string folder, int shard) =>
        Path.Combine(folder, OutputFolder.Shards, Invariant($"{shard}.{Extension}"));
}
