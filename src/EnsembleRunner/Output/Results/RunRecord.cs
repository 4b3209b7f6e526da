using System.Globalization;
using System.Reflection;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using EnsembleRunner.Studies;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Results;

/// <summary>A result's <c>run.json</c>: what was run, on what, and how far it came.</summary>
internal sealed class RunRecord(JsonObject content)
{
    public const string FileName = "run.json", Program = "EnsembleRunner";
    public const int FormatVersion = 1;

    /// <summary>The key that says how many members the self-check solved again.</summary>
    public const string CheckedMembers = "self_check_members";

    /// <summary>The key of the time from which a filter counted its regular events and disturbance steps.</summary>
    public const string EventsFrom = "events_from";

    /// <summary>The key of the parameters that a filter estimated beside the states.</summary>
    public const string FilteredParameters = "estimated_parameters";

    public const string Running = "running", Interrupted = "interrupted", Complete = "complete";

    private const int MaxBytes = 1 << 30;

    public static string ProgramVersion { get; } =
        typeof(RunRecord).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion;

    public JsonObject Content { get; } = content;

    public string State
    {
        get => Content["state"]?.ToString() ?? "";
        set => Content["state"] = value;
    }

    /// <summary>The tables that the run may have written. Only plain names count, whatever the file says.</summary>
    public string[] Tables => [.. Texts("tables").Where(IsTableName)];

    public static bool IsTableName(string name) => name.Length > 0 && name.All(char.IsAsciiLetterLower);

    public static JsonArray ToJson(IEnumerable<string> texts) => [.. texts.Select(text => JsonValue.Create(text))];

    /// <summary>Only a verb that works in parts leaves the fingerprint by which they are known.</summary>
    public bool IsResumable => Content["stamp"] is not null;

    public string? Text(string key) => Content[key]?.ToString();

    public string[] Texts(string key) => [.. (Content[key] as JsonArray ?? []).Select(text => $"{text}")];

    public static RunRecord Begin(string verb, Study study) => new(new JsonObject
    {
        ["format_version"] = FormatVersion,
        ["program"] = Program,
        ["program_version"] = ProgramVersion,
        ["verb"] = verb,
        ["state"] = Running,
        ["started"] = DateTime.UtcNow.ToString("yyyy-MM-ddTHH:mm:ssZ", CultureInfo.InvariantCulture),
        // As text, since R has no unsigned 64-bit numbers.
        ["seed"] = study.Seed.ToString(CultureInfo.InvariantCulture),
        ["origin"] = study.Clock.OriginText,
        ["time_unit"] = Units.NameOfTime(study.Model.TimeUnit),
        ["units"] = new JsonObject(
            Units.Of(study).Select(unit => KeyValuePair.Create(unit.Key, (JsonNode?)unit.Value))),
        ["inputs"] = new JsonArray(
            [.. study.Files.Hashes().Select(file => new JsonObject { ["file"] = file.Path, ["sha256"] = file.Hash })]),
        ["study"] = ToJson(study.Resolved),
        [Manifest.Key] = new JsonObject(),
    });

    /// <summary>The record in a folder, or null if the folder has none of ours.</summary>
    public static RunRecord? Read(string folder)
    {
        try
        {
            FileInfo file = new(Path.Combine(folder, FileName));
            if (!file.Exists || file.Length is 0 or >= MaxBytes)
                return null;
            JsonObject? content = JsonNode.Parse(File.ReadAllBytes(file.FullName)) as JsonObject;
            return content?["program"]?.ToString() == Program ? new RunRecord(content) : null;
        }
        catch (Exception fault) when (fault is JsonException or ArgumentException)
        {
            return null;
        }
    }

    public void CheckFormat(string folder)
    {
        string? version = Text("format_version");
        if (version != FormatVersion.ToString(CultureInfo.InvariantCulture))
        {
            throw new Location(folder).Error(
                $"These results have format version {Spelling.Shorten(version ?? "none")}, and this program reads "
                    + $"version {FormatVersion}. Use a newer one.");
        }
    }

    /// <summary>The first thing that makes another run a different one, or null if there is none.</summary>
    public string? DifferenceFrom(RunRecord other, string? exceptKey = null)
    {
        if (Text("verb") != other.Text("verb"))
            return "the verb";
        if (Content["study"] is not JsonObject study || other.Content["study"] is not JsonObject theirs)
            return "the study";
        string[] changed = [.. study.Select(pair => pair.Key).Union(theirs.Select(pair => pair.Key))
            .Where(key => key != exceptKey && study[key]?.ToJsonString() != theirs[key]?.ToJsonString())];

        // A submitted study names copies of its tables, so the keys that hold paths are blamed last.
        if (Array.Find(changed, key => key is not ("series" or "data" or "members" or "draws" or "model")) is { } plain)
            return $"the study's '{plain}'";
        if (changed.Length > 0 && (other.Content["shards"] is null || ChangedDataFile(other) is null))
            return $"the study's {string.Join(" or ", changed.Select(key => $"'{key}'"))}";
        return ChangedDataFile(other) is { } file ? $"the file {file}" : null;
    }

    // Study and model files count by what they say and not by their hash, so a new comment changes nothing.
    private string? ChangedDataFile(RunRecord other)
    {
        JsonArray theirInputs = other.Content["inputs"] as JsonArray ?? [];
        HashSet<string?> theirHashes = [.. theirInputs.Select(input => input?["sha256"]?.ToString())];
        foreach (JsonNode? input in Content["inputs"]!.AsArray())
        {
            string file = input!["file"]!.ToString();
            bool isData = Path.GetExtension(file) is not (".yaml" or ".yml");
            if (isData && !theirHashes.Contains(input["sha256"]!.ToString()))
                return file;
        }
        return null;
    }

    public void Write(string folder) => AtomicFile.Write(Path.Combine(folder, FileName), stream =>
    {
        using Utf8JsonWriter writer = new(
            stream, new() { Indented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping });
        // The long parts go last, for whoever opens the file.
        writer.WriteStartObject();
        foreach ((string key, JsonNode? value) in Content.Where(pair => pair.Value is not null)
            .OrderBy(pair => pair.Key is "study" or "inputs" or "units" or Manifest.Key))
        {
            writer.WritePropertyName(key);
            value!.WriteTo(writer);
        }
        writer.WriteEndObject();
    });

    /// <summary>An entry as JSON, with the scalars for which a function gives other text replaced.</summary>
    public static JsonNode ToJson(Entry entry, Func<Scalar, string?>? instead = null) => entry switch
    {
        Mapping mapping => new JsonObject(
            mapping.Pairs.Select(pair => KeyValuePair.Create(pair.Key, (JsonNode?)ToJson(pair.Value, instead)))),
        Sequence sequence => new JsonArray([.. sequence.Items.Select(item => ToJson(item, instead))]),
        _ => JsonValue.Create(instead?.Invoke((Scalar)entry) ?? ((Scalar)entry).Text),
    };
}
