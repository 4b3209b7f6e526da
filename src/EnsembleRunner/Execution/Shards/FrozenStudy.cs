using System.Security.Cryptography;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using EnsembleRunner.Results;
using EnsembleRunner.Studies;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Execution;

/// <summary>A study as one file in its result's folder, with its model and overrides in place.</summary>
internal static class FrozenStudy
{
    private static readonly JsonSerializerOptions Format = new()
    {
        WriteIndented = true,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static string PathIn(string folder) => new OutputFolder(folder).FrozenStudy;

    /// <summary>
    /// A hash of the verb, the program and the study, in which a table counts by its content and not its path.
    /// </summary>
    public static string Fingerprint(string verb, Study study, RunRecord record, string? freeKey, string version)
    {
        Dictionary<string, string> hashes = record.Content["inputs"]!.AsArray()
            .ToDictionary(input => input!["file"]!.ToString(), input => input!["sha256"]!.ToString());
        JsonObject content = WithTables(study, path => hashes[path]).AsObject();
        content.Remove(freeKey ?? "");
        IEnumerable<string> keys = content.OrderBy(pair => pair.Key, StringComparer.Ordinal)
            .Select(pair => $"{pair.Key} {pair.Value!.ToJsonString()}");
        return Convert.ToHexStringLower(
            SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\n', [verb, version, .. keys]))));
    }

    public static void Write(Study study, string folder, bool copyTables)
    {
        List<string> tables = [.. study.Files.TablePaths.Values.Distinct()];
        string Copy(string path) => Invariant($"table-{tables.IndexOf(path)}-{Path.GetFileName(path)}");
        foreach (string path in copyTables ? tables : [])
        {
            using FileStream source = File.OpenRead(path);
            AtomicFile.Write(Path.Combine(folder, OutputFolder.Shards, Copy(path)), source.CopyTo);
        }
        AtomicFile.Write(PathIn(folder), stream =>
            JsonSerializer.Serialize(stream, WithTables(study, copyTables ? Copy : Path.GetFullPath), Format));
    }

    /// <summary>Whether the text of a frozen study names a file as its copy of a table.</summary>
    public static bool NamesCopy(string frozen, string name) => name.StartsWith("table-", StringComparison.Ordinal)
        && frozen.Contains(JsonSerializer.Serialize(name, Format), StringComparison.Ordinal);

    private static JsonNode WithTables(Study study, Func<string, string> name) =>
        RunRecord.ToJson(study.Resolved, (Scalar scalar) =>
            study.Files.TablePaths.GetValueOrDefault((scalar.Where, scalar.Text)) is { } path ? name(path) : null);
}
