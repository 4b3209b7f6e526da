using System.Globalization;
using System.Text.Json.Nodes;

namespace EnsembleRunner.Results;

/// <summary>
/// The results of version 0.1.0 have no manifest. What they should hold follows from their verb and their study.
/// </summary>
internal static class UnlistedResult
{
    private const long DefaultTrajectories = 1000;

    // That version wrote these only for some studies, and every other table of a verb always.
    private static readonly string[] OptionalInTracer = ["tracked", "injections", "curves", "observations"];

    public static IEnumerable<StoredFile> SingleFiles(string folder, RunRecord record)
    {
        string? verb = record.Text("verb");
        foreach (string table in record.Tables.Except(Manifest.PartedTables(record)))
        {
            StoredFile file = new(OutputFolder.TableName(table));
            bool isDue = record.State == RunRecord.Complete && IsAlwaysWritten(record, table);
            if (isDue || Authorship.OfTable(file.PathIn(folder)) is true)
                yield return file;
        }
        if (verb == "tracer")
            yield return new StoredFile(Manifest.Building);
    }

    /// <summary>The tables in parts that a complete result must have.</summary>
    public static IEnumerable<string> PartedTables(RunRecord record) =>
        Manifest.PartedTables(record).Where(table => MembersIn(record, table) > 0);

    /// <summary>The first members that a table's parts lack, in words, or null if they lack none.</summary>
    public static string? Gap(RunRecord record, string table, List<(long First, string Path)> parts)
    {
        long next = 0;
        foreach ((long first, string path) in parts)
        {
            if (first > next)
                return Invariant($"members {next} to {first - 1} are missing");
            foreach (ResultTable group in StoredTable.Groups(path, column => column == "member"))
                next = group.RowCount == 0 ? next : (long)group.Numbers("member")[^1] + 1;
        }
        long count = MembersIn(record, table);
        return next < count ? Invariant($"members {next} to {count - 1} are missing") : null;
    }

    private static bool IsAlwaysWritten(RunRecord record, string table) => record.Text("verb") switch
    {
        "tracer" => !OptionalInTracer.Contains(table),
        "sensitivity" => table != (IsLocalSensitivity(record) ? "statistics" : "collinearity"),
        _ => true,
    };

    private static bool IsLocalSensitivity(RunRecord record) =>
        Key(Key(record.Content["study"], "sensitivity"), "method")?.ToString() == "local";

    // 0 where the record does not tell.
    private static long MembersIn(RunRecord record, string table)
    {
        long members = Count(record.Text("members"));
        if (table == "members")
            return members;
        return Key(record.Content["study"], "trajectories")?.ToString() switch
        {
            null => Math.Min(members, DefaultTrajectories),
            "all" => members,
            string text => Math.Min(members, Count(text)),
        };
    }

    private static JsonNode? Key(JsonNode? node, string key) => (node as JsonObject)?[key];

    private static long Count(string? text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double count) ? (long)count : 0;
}
