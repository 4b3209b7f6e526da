using EnsembleRunner.Models;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies;

/// <summary>Reads a study's <c>model</c>, and the values that its <c>set</c> gives.</summary>
internal static class ModelReader
{
    /// <summary>The model's own keys, from the study or from the file that the study names.</summary>
    public static Mapping Locate(Entry model, StudyFiles files) =>
        model is Scalar { IsEmpty: false } ? files.ReadYaml(model.AsPath(), model.Where) : model.AsMapping();

    public static Model Read(Mapping model)
    {
        model.Allowing("time_unit", "states", "parameters", "inputs", "let", "equations");
        IEnumerable<Definition> Section(string key, Role role) =>
            model.PairsOf(key).Select(pair => new Definition(pair.Key, role, pair.Value.AsExpression(), pair.Where));

        Definition[] definitions =
        [
            .. Section("states", Role.State), .. Section("parameters", Role.Parameter),
            .. Section("inputs", Role.Input), .. Section("let", Role.Let),
        ];
        return new Model(
            definitions, model.PairsOf("equations").ToDictionary(pair => pair.Key, pair => pair.Value.AsExpression()), model.Where)
        {
            TimeUnit = model["time_unit"] is { } unit ? Clock.SecondsIn(unit.AsChoice("second", "minute", "hour", "day")) : null,
        };
    }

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
            if (role != Role.Let && node.IsConstant && (role == Role.State ? !double.IsFinite(node.Value) : double.IsNaN(node.Value)))
                throw value.Where.Error($"The value of '{name}', '{Spelling.Shorten(value.Text)}', is not a finite number.");
        }
    }
}
