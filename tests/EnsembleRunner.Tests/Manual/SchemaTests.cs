using System.Globalization;
using System.Text.Json.Nodes;
using EnsembleRunner.Studies.Yaml;
using Json.Schema;

namespace EnsembleRunner.Tests.Manual;

/// <summary>The reader lists what it takes when it meets a word that it does not know. The schema must agree.</summary>
public class SchemaTests : Lab
{
    private const string Base = """
        model: {states: {y: 1}, parameters: {k: 1}, inputs: {u: 0}, equations: {y: u - k * y}}
        uncertain: {k: 'normal(1, 0.1)'}
        time: {end: 1}
        data: {file: y.csv, observe: {y: {sd: 1}}}
        """;

    private const string Tank = "tanks: {a: {volume: 1}}, influent: {Q: 1}";
    private const string Kinetics = "model: {plant: {" + Tank + "}, kinetics: {components: {S: {}}, ";
    private const string Plant = "model: {kinetics: asm1, plant: {";
    private const string Zone = "tracer: {file: y.csv, zones: {a: {concentration: y, injection: u}}, ";

    // For each place in the schema: a verb, and keys that put the unknown word ??? there.
    private static readonly Dictionary<string, (string Verb, string Keys)> Probes = new()
    {
        ["study"] = ("check", "???: 1"),
        ["study.time"] = ("check", "time: {???: 1}"),
        ["study.metrics"] = ("check", "metrics: {m: {???: 1}}"),
        ["study.members"] = ("check", "members: {file: y.csv, ???: 1}"),
        ["study.members.grid"] = ("check", "members: {grid: {k: {???: 1}}}"),
        ["study.members.grid.spacing"] = ("check", "members: {grid: {k: {from: 1, to: 2, count: 2, spacing: ???}}}"),
        ["study.sampling"] = ("check", "sampling: ???"),
        ["study.solver"] = ("check", "solver: {???: 1}"),
        ["study.disturbances"] = ("check", "disturbances: {???: 1}"),
        ["study.fit"] = ("fit", "fit: {???: 1}"),
        ["study.fit.method"] = ("fit", "fit: {method: ???}"),
        ["study.fit.guess"] = ("fit", "fit: {guess: ???}"),
        ["study.fit.trajectory"] = ("fit", "fit: {method: quasilinear, trajectory: ???}"),
        ["study.filter"] = ("filter", "filter: {???: 1}"),
        ["study.filter.method"] = ("filter", "filter: {method: ???}"),
        ["study.filter.transition"] = ("filter", "filter: {transition: ???}"),
        ["study.filter.q0"] = ("filter", "filter: {method: imbedding, q0: {???: 1}}"),
        ["study.forecast"] = ("forecast", "forecast: {???: 1}"),
        ["study.forecast.transition"] = ("forecast", "forecast: {transition: ???}"),
        ["study.sample"] = ("sample", "sample: {???: 1}"),
        ["study.sample.stop"] = ("sample", "sample: {stop: ???}"),
        ["study.sensitivity"] = ("sensitivity", "sensitivity: {???: 1}"),
        ["study.sensitivity.method"] = ("sensitivity", "sensitivity: {method: ???}"),
        ["study.tracer"] = ("tracer", "tracer: {???: 1}"),
        ["study.tracer.zones"] = ("tracer", "tracer: {file: y.csv, zones: {a: {???: 1}}}"),
        ["study.tracer.formulation"] = ("tracer", Zone + "formulation: ???}"),
        ["study.tracer.norm"] = ("tracer", Zone + "norm: ???}"),
        ["study.tracer.plan"] = ("tracer", "tracer: {zones: {a: {}}, plan: {???: 1}}"),
        ["study.tune"] = ("tune", "tune: {???: 1}"),
        ["method"] = ("check", "solver: {method: ???}"),
        ["timeUnit"] = ("check", "model: {time_unit: ???}"),
        ["table"] = ("check", "draws: {file: y.csv, ???: 1}"),
        ["seriesFile"] = ("check", "series: {file: y.csv, ???: 1}"),
        ["seriesFile.interpolate"] = ("check", "series: {file: y.csv, interpolate: ???}"),
        ["experiment"] = ("check", "data: {???: 1}"),
        ["experiment.use"] = ("check", "data: {file: y.csv, observe: [y], use: ???}"),
        ["experiment.observe"] = ("check", "data: {file: y.csv, observe: {y: {???: 1}}}"),
        ["experiment.observe.error"] = ("check", "data: {file: y.csv, observe: {y: {error: ???}}}"),
        ["model"] = ("check", "model: {???: 1}"),
        ["model.solve"] = ("check", "model: {states: {y: 1}, equations: {y: 0}, solve: {r: {???: 1}}}"),
        ["model.events"] = ("check", "model: {states: {y: 1}, equations: {y: 0}, events: {e: {???: 1}}}"),
        ["kinetics"] = ("check", Kinetics + "???: 1}}"),
        ["kinetics.components.phase"] = ("check", "model: {plant: {}, kinetics: {components: {S: {phase: ???}}}}"),
        ["kinetics.processes"] = ("check", Kinetics + "processes: {p: {???: 1}}}}"),
        ["kinetics.temperature"] =
            ("check", Kinetics + "processes: {p: {rate: S, stoichiometry: {S: -1}}}, temperature: {???: 1}}}"),
        ["plant"] = ("check", Plant + "???: 1}}"),
        ["plant.tanks"] = ("check", Plant + "tanks: {a: {???: 1}}}}"),
        ["plant.tanks.transfer"] = ("check", Plant + "tanks: {a: {volume: 1, transfer: {S_O: {???: 1}}}}}}"),
        ["plant.settler"] = ("check", Plant + Tank + ", settler: {???: 1}}}"),
        ["plant.flows"] = ("check", Plant + Tank + ", flows: {f: {???: 1}}}}"),
    };

    // The reader's refusals of these have no list.
    private static readonly string[] Unlisted =
    [
        "study.version", "study.solver.self_check", "study.tracer.refine", "study.fit.profile", "seriesFile.repeat",
        "decimal",
    ];

    private static readonly JsonSchema OfStudy = JsonSchema.FromFile(Repository.PathOf("schema/study.schema.json"));
    private static readonly JsonSchema OfModel = JsonSchema.FromFile(Repository.PathOf("schema/model.schema.json"));

    private static readonly Dictionary<string, string[]> Words =
        Closed(JsonNode.Parse(File.ReadAllText(Repository.PathOf("schema/study.schema.json"))), "study").ToDictionary();

    public static TheoryData<string> Places => [.. Words.Keys.Union(Probes.Keys).Except(Unlisted)];

    public static TheoryData<string> Pages => Page.Names(page => page.Blocks.Any(block => block.Language == "yaml"));

    [Theory]
    [MemberData(nameof(Places))]
    public void The_schema_offers_the_words_that_the_reader_takes(string place)
    {
        var (verb, keys) = Probes[place];
        var study = Json(Base).AsObject();
        foreach (var (key, value) in Json(keys.Replace("???", "zzzzzzzz")).AsObject())
            study[key] = value!.DeepClone();
        Write("y.csv", "t,y,u\n0,1,0\n0.5,0.6,1\n1,0.4,0\n");
        string[] output = verb == "check" ? [] : ["--out", PathOf("out")];

        var errors = Command([verb, Write("study.yaml", study.ToJsonString()), .. output]).Errors;
        Assert.Matches("'zzzzzzzz'.*Choose from: ", errors);
        Assert.Equal(errors.Split("Choose from: ")[1].Trim().TrimEnd('.').Split(", ").Order(), Words[place].Order());
        Assert.NotEmpty(Faults(OfStudy, study));
    }

    [Theory]
    [InlineData("examples")]
    [InlineData("models")]
    [InlineData("bench/workloads")]
    public void The_schema_accepts_every_file(string folder)
    {
        var files = Directory.GetFiles(Repository.PathOf(folder), "*.yaml", SearchOption.AllDirectories);
        Assert.NotEmpty(files);
        Assert.All(files, file => Assert.Empty(Faults(
            folder == "models" || file.Contains(".model.") ? OfModel : OfStudy, Json(File.ReadAllText(file)))));
    }

    [Theory]
    [MemberData(nameof(Pages))]
    public void The_schema_accepts_what_a_page_shows(string name) => Assert.All(
        new Page(name).Blocks.Where(block => block.Language == "yaml").Select(block => Json(block.Text)),
        shown => Assert.Empty(Faults((shown["states"] ?? shown["kinetics"]) is null ? OfStudy : OfModel, shown)));

    private static string[] Faults(JsonSchema schema, JsonNode document)
    {
        var options = new EvaluationOptions { OutputFormat = OutputFormat.List };
        options.SchemaRegistry.Register(OfStudy);
        var result = schema.Evaluate(document, options);
        return result.IsValid
            ? []
            : [.. result.Details.Where(one => one.HasErrors).Select(one => $"{one.InstanceLocation}")];
    }

    /// <summary>Every part of a schema that allows only certain keys or values, with those.</summary>
    private static IEnumerable<(string Place, string[] Words)> Closed(JsonNode? node, string place)
    {
        if (node is not JsonObject schema)
            return node is JsonArray choices ? choices.SelectMany(choice => Closed(choice, place)) : [];
        var properties = schema["properties"]?.AsObject() ?? [];
        string[]? words = schema["enum"] is JsonArray values ? [.. values.Select(value => $"{value}")]
            : schema["additionalProperties"] is JsonValue ? [.. properties.Select(pair => pair.Key)]
            : null;
        return
        [
            .. words is null ? [] : new[] { (place, words) },
            .. properties.SelectMany(pair => Closed(pair.Value, $"{place}.{pair.Key}")),
            .. (schema["definitions"]?.AsObject() ?? []).SelectMany(pair => Closed(pair.Value, pair.Key)),
            .. new[] { "anyOf", "items", "additionalProperties" }.SelectMany(key => Closed(schema[key], place)),
        ];
    }

    private static JsonNode Json(string yaml) => Json(YamlReader.Read(yaml, "test"))!;

    // An editor sees numbers, flags and nulls where the reader sees text.
    private static JsonNode? Json(Entry entry) => entry switch
    {
        Mapping map => new JsonObject(map.Pairs.Select(pair => KeyValuePair.Create(pair.Key, Json(pair.Value)))),
        Sequence list => new JsonArray([.. list.Items.Select(Json)]),
        { IsEmpty: true } => null,
        _ when bool.TryParse(entry.AsText(), out var flag) => flag,
        _ when decimal.TryParse(entry.AsText(), NumberStyles.Float, CultureInfo.InvariantCulture, out var number) =>
            number,
        _ => entry.AsText(),
    };
}
