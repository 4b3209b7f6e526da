using System.Text.Json.Nodes;

namespace EnsembleRunner.Results;

/// <summary>
/// Which files in a folder are a result's own. Only these are read, replaced or removed. A complete result lists them
/// all in its record. An unfinished one lists each single file before it writes it, and has its parts by their names.
/// </summary>
internal static class Manifest
{
    public const string Key = "files";

    /// <summary>The model that <c>tracer</c> writes beside its tables.</summary>
    public const string Building = "building.yaml";

    /// <summary>The tables that <c>run</c> stores in parts. Only a model with events has the last.</summary>
    public static readonly string[] RunParts = ["members", "trajectories", "events"];

    /// <summary>Those of a verb's tables that it stores in parts.</summary>
    public static string[] PartedTables(string? verb, IEnumerable<string> tables) =>
        verb == "run" ? [.. RunParts.Where(table => table != "events" || tables.Contains(table))] : [];

    public static string[] PartedTables(RunRecord? record) => PartedTables(record?.Text("verb"), record?.Tables ?? []);

    /// <summary>False for the results of version 0.1.0.</summary>
    public static bool IsIn(RunRecord record) => record.Content[Key] is JsonObject;

    /// <summary>The result's files. Those of a complete result are listed even if they are gone.</summary>
    public static List<StoredFile> Of(string folder, RunRecord record)
    {
        if (!IsIn(record))
            return [.. UnlistedResult.SingleFiles(folder, record), .. PartsFound(folder, record)];
        if (record.State == RunRecord.Complete)
            return Listed(record);
        List<StoredFile> singles = Listed(record).FindAll(file => !file.IsPart && File.Exists(file.PathIn(folder)));
        return [.. singles, .. PartsFound(folder, record)];
    }

    /// <summary>The same, without those that someone has since replaced with a file of their own.</summary>
    public static List<StoredFile> Owned(string folder, RunRecord record) =>
        Of(folder, record).FindAll(file => !IsReplaced(folder, file));

    public static List<StoredFile> Listed(RunRecord record)
    {
        List<StoredFile> files = [];
        foreach ((string name, JsonNode? facts) in record.Content[Key] as JsonObject ?? [])
        {
            if (IsPlain(name))
                files.Add(StoredFile.FromJson(name, facts));
        }
        return files;
    }

    public static void Put(RunRecord record, StoredFile file) => record.Content[Key]![file.Name] = file.ToJson();

    public static void Drop(RunRecord record, StoredFile file) => record.Content[Key]!.AsObject().Remove(file.Name);

    private static IEnumerable<StoredFile> PartsFound(string folder, RunRecord record)
    {
        foreach (string table in PartedTables(record))
        {
            foreach ((_, string path) in new OutputFolder(folder).Parts(table))
                yield return new StoredFile($"{table}/{Path.GetFileName(path)}");
        }
    }

    // A table that differs may be ours and damaged. It is someone else's if it is whole and another program's.
    private static bool IsReplaced(string folder, StoredFile file)
    {
        string path = file.PathIn(folder);
        if (file.IsPart || !File.Exists(path))
            return false;
        if (file.Table is null)
            return !file.IsIntact(folder, reading: true);
        return (file.Bytes is null || !file.IsIntact(folder, reading: false)) && Authorship.OfTable(path) is false;
    }

    // Only the names that a run writes count, whatever the record says.
    private static bool IsPlain(string name) => name.Split('/') switch
    {
        [Building] => true,
        [string file] => file.Split('.') is [string table, "parquet"] && RunRecord.IsTableName(table),
        [string table, string part] => RunRecord.IsTableName(table) && OutputFolder.FirstMemberOf(part) >= 0,
        _ => false,
    };
}
