using System.Text.Json.Nodes;

namespace EnsembleRunner.Results;

/// <summary>A file of a result, as the manifest in <c>run.json</c> lists it.</summary>
/// <param name="Name">Its path inside the folder, with '/' on every system.</param>
/// <param name="Bytes">Its length, which is unknown until the result is complete.</param>
/// <param name="Crc">Its checksum, likewise.</param>
internal sealed record StoredFile(string Name, long? Bytes = null, uint? Crc = null)
{
    /// <summary>The content itself, in Base64, of a small file that no second run would give again.</summary>
    public string? Copy { get; init; }

    /// <summary>The table that it holds, or holds a part of. Null for any other file.</summary>
    public string? Table => Name.EndsWith(".parquet", StringComparison.Ordinal) ? Name.Split('/', '.')[0] : null;

    public bool IsPart => Name.Contains('/', StringComparison.Ordinal);

    /// <summary>The number of its first member.</summary>
    public long First => IsPart ? OutputFolder.FirstMemberOf(Path.GetFileName(Name)) : 0;

    /// <summary>The file as it is now, or null if there is none.</summary>
    public static StoredFile? Measure(string folder, string name)
    {
        string path = new StoredFile(name).PathIn(folder);
        return Checksum.Of(path) is { } crc ? new StoredFile(name, new FileInfo(path).Length, crc) : null;
    }

    public static StoredFile FromJson(string name, JsonNode? node)
    {
        JsonObject facts = node as JsonObject ?? [];
        return new StoredFile(
            name,
            long.TryParse(facts["bytes"]?.ToString(), out long bytes) ? bytes : null,
            uint.TryParse(facts["crc32c"]?.ToString(), out uint crc) ? crc : null)
        {
            Copy = facts["copy"]?.ToString(),
        };
    }

    public JsonObject ToJson()
    {
        JsonObject facts = Bytes is null ? [] : new() { ["bytes"] = Bytes, ["crc32c"] = Crc };
        if (Copy is not null)
            facts["copy"] = Copy;
        return facts;
    }

    public string PathIn(string folder) => Path.Combine(folder, Name.Replace('/', Path.DirectorySeparatorChar));

    /// <summary>Whether it is there as it was written. Without reading it, only its length can tell.</summary>
    public bool IsIntact(string folder, bool reading)
    {
        FileInfo file = new(PathIn(folder));
        if (!file.Exists || Bytes is null)
            return file.Exists;

        // A link's own length is not that of the file behind it.
        if (file.LinkTarget is null && file.Length != Bytes)
            return false;
        return !reading || Checksum.Of(file.FullName) == Crc;
    }
}
