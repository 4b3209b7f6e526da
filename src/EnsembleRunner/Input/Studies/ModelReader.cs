using EnsembleRunner.Models;
using EnsembleRunner.Studies.Plants;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies;

/// <summary>Reads a study's <c>model</c>, and the values that its <c>set</c> gives.</summary>
internal static class ModelReader
{
    private const int MaxBases = 8;

    private static readonly string[] Sections = ["states", "parameters", "inputs", "let"];

    /// <summary>The model's keys, with the files and bundled models that it names in place.</summary>
    public static Mapping Resolve(Entry entry, StudyFiles files, int depth = 0)
    {
        Mapping model = Open(entry, files);
        if (model["kinetics"] is { } kinetics)
            model = model.With("kinetics", Open(kinetics, files));
        if (model["extends"] is not { } basis)
            return model;
        return depth < MaxBases
            ? Extend(Resolve(basis, files, depth + 1), model)
            : throw basis.Error($"More than {MaxBases} models extend each other here. Does one extend itself?");
    }

    public static Model Read(Mapping model, StudyFiles files)
    {
        if (model["components"] is not null)
        {
            throw model.Error(
                "These are kinetics, not a whole model. Name them under a model's 'kinetics', beside its 'plant'.");
        }
        model.Allowing(
        [
            "extends", "time_unit", .. Sections, RootReader.Key, "equations", EventReader.Key, "kinetics", "plant",
            "units",
        ]);
        Definition[] definitions =
        [
            .. Sections.Zip(Enum.GetValues<Role>())
                .SelectMany(section => Section(model, section.First, section.Second)),
            .. RootReader.Declared(model),
        ];
        Dictionary<string, Expression> equations = model.PairsOf("equations")
            .ToDictionary(pair => pair.Key, pair => pair.Value.AsExpression());
        double? unit = model["time_unit"] is { } given
            ? Clock.SecondsIn(given.AsChoice("second", "minute", "hour", "day"))
            : null;
        bool isPlant = model["plant"] is not null || model["kinetics"] is not null;
        Kinetics? kinetics = isPlant ? new Kinetics(model.Required("kinetics").AsMapping(), files) : null;
        Model read = kinetics is null
            ? new Model(definitions, equations, model.Where) { TimeUnit = unit }
            : Plant.Expand(model.Required("plant").AsMapping(), kinetics, definitions, equations, unit);
        read.Units = ReadUnits(model, read, kinetics);
        read = RootReader.Define(read, model.PairsOf(RootReader.Key));
        return EventReader.Define(read, model.PairsOf(EventReader.Key));
    }

    public static IEnumerable<Definition> Section(Mapping owner, string key, Role role) =>
        owner.PairsOf(key).Select(pair => new Definition(pair.Key, role, pair.Value.AsExpression(), pair.Where));

    public static Model Set(Model model, IReadOnlyList<Pair> values) => model.With(values.ToDictionary(
        pair => model.Settable(pair.Key, pair.Where).Name, pair => pair.Value.AsExpression()));

    /// <summary>Refuses constants that are not numbers, before any member is spent on them.</summary>
    public static void CheckValues(Model model, double start, IReadOnlyCollection<string> varied)
    {
        Graph graph = new();
        Node unknown = graph.Variable(Symbol.Value, 0);
        HashSet<string> names = [.. varied];
        BoundModel bound = new(model, graph, start, name => names.Contains(name) ? unknown : null, (_, value) => value);
        foreach ((string name, Role role, Expression value, _) in model.InOrderOfUse)
        {
            Node node = bound.AtStart(name);
            if (role == Role.Let || !node.IsConstant)
                continue;

            // A parameter or an input may be infinite, such as a limit that is never reached.
            if (role == Role.State ? !double.IsFinite(node.Value) : double.IsNaN(node.Value))
            {
                throw value.Where.Error(
                    $"The value of '{name}', '{Spelling.Shorten(value.Text)}', is not a finite number.");
            }
        }
    }

    // A component has its unit in every stream.
    private static Dictionary<string, string> ReadUnits(Mapping entry, Model model, Kinetics? kinetics)
    {
        Dictionary<string, string?> ofComponent =
            kinetics?.InWater.ToDictionary(one => one.Name, one => one.Unit) ?? [];
        Dictionary<string, string> units = [];
        foreach (string name in kinetics is null ? [] : model.Named(Role.State, Role.Let, Role.Input))
        {
            if (name.Split('.') is [_, string component] && ofComponent.GetValueOrDefault(component) is { } unit)
                units[name] = unit;
        }
        foreach ((string name, Location where, Entry unit) in entry.PairsOf("units"))
        {
            units[name] = model.Find(name) is not null ? unit.AsText() : throw where.Error(
                $"The model has no name '{Spelling.Shorten(name)}' to give a unit. "
                + Spelling.Hint(name, model.Definitions.Select(known => known.Name)));
        }
        return units;
    }

    // A name without a folder or an ending is a bundled model's, unless a file has it.
    private static Mapping Open(Entry entry, StudyFiles files)
    {
        if (entry is not Scalar { IsEmpty: false, Text: var name })
            return entry.AsMapping();
        if (File.Exists(entry.AsPath()) || name.AsSpan().ContainsAny('.', '/', '\\'))
            return files.ReadYaml(entry.AsPath(), entry.Where) with { Label = "the model" };
        string text = BundledModels.Text(name) ?? throw entry.Error(
            $"'{Spelling.Shorten(name)}' is neither a file nor a bundled model. "
            + $"{Spelling.Hint(name, BundledModels.Names)}");
        return YamlReader.Read(text, $"the bundled {name}").AsMapping() with { Label = "the model" };
    }

    // A name that the extension defines leaves whatever section of the base it was in, so a parameter can become a let.
    private static Mapping Extend(Mapping basis, Mapping extension)
    {
        string[] defining = [.. Sections, RootReader.Key];
        HashSet<string> redefined = [.. defining.SelectMany(extension.PairsOf).Select(pair => pair.Key)];
        foreach (string section in defining.Append("equations").Where(section => basis[section] is Mapping))
        {
            bool Stays(Pair pair) => !redefined.Contains(pair.Key)
                || extension.PairsOf(section == "equations" ? "states" : section).Any(own => own.Key == pair.Key);
            basis = basis.With(
                section, basis[section]!.AsMapping() with { Pairs = [.. basis.PairsOf(section).Where(Stays)] });
        }
        return Merge(basis, extension.Without("extends"));
    }

    private static Mapping Merge(Mapping basis, Mapping extension)
    {
        foreach ((string key, _, Entry value) in extension.Pairs)
        {
            Entry merged = basis[key] is Mapping old && value is Mapping changes ? Merge(old, changes) : value;
            basis = basis.With(key, merged);
        }
        return basis;
    }
}
