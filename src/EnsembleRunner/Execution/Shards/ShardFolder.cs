using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using EnsembleRunner.Results;

namespace EnsembleRunner.Execution;

/// <summary>Knows which files in a result's folder <c>shards</c> are ours.</summary>
internal static class ShardFolder
{
    /// <summary>Removes the frozen study, its tables, and the shards' notes, warnings and logs.</summary>
    public static void Remove(string folder, RunRecord? record)
    {
        string shards = Path.Combine(folder, OutputFolder.Shards);
        int count = record is null ? 0 : PartedResult.CountOfShards(record);
        string? study = FrozenText(folder);
        if (!Directory.Exists(shards) || (study is null && count == 0))
            return;
        bool wasSubmitted = SentJobs.In(folder).Count > 0;
        foreach (string path in Directory.GetFiles(shards))
        {
            string name = Path.GetFileName(path);
            bool isOurs = name.Split('.') switch
            {
                ["jobs", "txt"] or ["merge", "log"] => wasSubmitted,
                [string index, "log"] => wasSubmitted && IsShard(index, count),
                [string index, "txt"] => IsShard(index, count) && ShardNote.IsNote(Authorship.Head(path)),
                [string index, ShardWarnings.Extension] => IsShard(index, count),
                _ => AtomicFile.IsTemporary(name) || (study is not null && FrozenStudy.NamesCopy(study, name)),
            };
            if (isOurs)
                File.Delete(path);
        }

        // Last, since it is the sign that the other files are ours.
        if (study is not null)
            File.Delete(FrozenStudy.PathIn(folder));
        OutputFolder.RemoveIfEmpty(shards);
    }

    /// <summary>Refuses a folder in which a user's file has the frozen study's name.</summary>
    public static void CheckFree(string folder)
    {
        string shards = Path.Combine(folder, OutputFolder.Shards);
        if (File.Exists(shards))
            throw new OutputFolder(folder).Taken(OutputFolder.Shards);
        if (Path.Exists(FrozenStudy.PathIn(folder)) && FrozenText(folder) is null)
            throw new OutputFolder(folder).Taken(Path.GetRelativePath(folder, FrozenStudy.PathIn(folder)));
    }

    // A frozen study is JSON, which a study that a person wrote is not.
    private static string? FrozenText(string folder)
    {
        if (!File.Exists(FrozenStudy.PathIn(folder)))
            return null;
        string text = File.ReadAllText(FrozenStudy.PathIn(folder));
        try
        {
            return JsonNode.Parse(text) is JsonObject ? text : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    // The count is 0 if no shard came far enough to record it.
    private static bool IsShard(string text, int count) =>
        int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int index)
        && index < (count > 0 ? count : Shard.MaxCount);
}
