using EnsembleRunner.Models;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies.Plants;

internal enum Phase
{
    Soluble, Particulate,

    /// <summary>It leaves the water as it forms, so it closes balances but is no state.</summary>
    Gas,
}

/// <summary>A component, with how much of each conserved quantity, and of TSS, one unit of it holds.</summary>
internal sealed record Component(
    string Name, Phase Phase, string? Unit, Dictionary<string, Expression> Content, Location Where);

/// <summary>A row of the Gujer matrix. A null coefficient is a '?', which conservation settles.</summary>
internal sealed record Process(
    string Name, Expression Rate, Dictionary<string, Expression?> Coefficients, Location Where);

/// <summary>A model's <c>kinetics</c>: what is in the water, and what happens to it wherever it is.</summary>
internal sealed class Kinetics
{
    public const string Solids = "TSS", Temperature = "T";

    public Kinetics(Mapping kinetics, StudyFiles files)
    {
        kinetics.Allowing(
            "components", "conserved", "oxygen", "parameters", "let", "temperature", "processes", "matrix");
        Conserved = kinetics["conserved"] is { } listed
            ? [.. listed.AsList().Select(item => item.AsName())]
            : ["COD", "N", "P", "charge"];
        Components = [.. kinetics.Required("components").AsMapping().Pairs.Select(ReadComponent)];
        InWater = Components.FindAll(component => component.Phase != Phase.Gas);
        if (InWater.Count == 0)
            throw kinetics.Required("components")
                .Error("The kinetics need at least one soluble or particulate component.");
        Oxygen = kinetics["oxygen"] is { } oxygen
            ? Find(oxygen.AsName(), oxygen.Where).Name
            : InWater.Find(component => component.Name is "S_O" or "S_O2")?.Name;

        Definitions =
        [
            .. ModelReader.Section(kinetics, "parameters", Role.Parameter),
            .. ModelReader.Section(kinetics, "let", Role.Let),
        ];
        if (InWater.FindAll(component => component.Content.ContainsKey(Solids)) is [Component first, ..] solids)
        {
            Expression total = Expression.Sum(
                solids.Select(solid => solid.Content[Solids] * Expression.Named(solid.Name, solid.Where)), first.Where);
            Definitions.Add(new Definition(Solids, Role.Let, total, first.Where));
        }
        if (Definitions.Find(
            definition => Components.Exists(component => component.Name == definition.Name)) is { } twice)
            throw twice.Where.Error($"'{twice.Name}' is already a component. Choose another name.");

        Processes =
        [
            .. MatrixReader.Read(kinetics["matrix"], Components, files),
            .. kinetics.PairsOf("processes").Select(ReadProcess),
        ];
        if (kinetics["temperature"] is { } temperature)
            CorrectForTemperature(temperature.AsMapping());
    }

    public List<string> Conserved { get; }

    public List<Component> Components { get; }

    public List<Component> InWater { get; }

    /// <summary>The component that aeration adds, if there is one.</summary>
    public string? Oxygen { get; }

    /// <summary>Parameters and named expressions, which may use the components.</summary>
    public List<Definition> Definitions { get; }

    public List<Process> Processes { get; }

    public Component Find(string name, Location where) => InWater.Find(component => component.Name == name)
        ?? throw where.Error(
        $"'{Spelling.Shorten(name)}' is not a soluble or particulate component. "
            + $"{Spelling.Hint(name, InWater.Select(known => known.Name))}");

    private Component ReadComponent(Pair pair)
    {
        Mapping entry = pair.Value.AsMapping().Allowing(["phase", "unit", .. Conserved, Solids]);
        if (!Tokenizer.IsName(pair.Key) || pair.Key is "Q" or "t")
            throw pair.Where.Error(
                $"'{Spelling.Shorten(pair.Key)}' cannot name a component. Use letters, digits and '_'; Q is the flow.");
        Phase phase = entry["phase"]?.AsChoice<Phase>() ?? pair.Key[0] switch
        {
            'S' => Phase.Soluble,
            'X' => Phase.Particulate,
            _ => throw pair.Where.Error(
                $"Say whether '{pair.Key}' is soluble or particulate with 'phase', or start its name with S or X."),
        };
        return new Component(
            pair.Key, phase, entry["unit"]?.AsText(),
            entry.Pairs.Where(content => content.Key is not ("phase" or "unit"))
                .ToDictionary(content => content.Key, content => content.Value.AsExpression()),
            pair.Where);
    }

    private Process ReadProcess(Pair pair)
    {
        Mapping entry = pair.Value.AsMapping().Allowing("rate", "stoichiometry");
        Mapping row = entry.Required("stoichiometry").AsMapping()
            .Allowing([.. Components.Select(component => component.Name)]);
        return new Process(
            pair.Key, entry.Required("rate").AsExpression(),
            row.Pairs.ToDictionary(
                cell => cell.Key, cell => cell.Value.AsText() == "?" ? null : cell.Value.AsExpression()), pair.Where);
    }

    // Each rate is multiplied by theta^(T - reference), written so that the logarithm is taken once a member.
    private void CorrectForTemperature(Mapping temperature)
    {
        Expression reference = temperature.Allowing("reference", "theta").Required("reference").AsExpression();
        Entry thetas = temperature.Required("theta");
        (thetas as Mapping)?.Allowing([.. Processes.Select(process => process.Name)]);
        if (!Definitions.Exists(definition => definition.Name == Temperature))
            Definitions.Add(new Definition(Temperature, Role.Input, reference, temperature.Where));
        for (int i = 0; i < Processes.Count; i++)
        {
            if ((thetas is Mapping each ? each[Processes[i].Name] : thetas)?.AsExpression() is not { } theta)
                continue;
            Expression factor = Expression.From(
                "exp(log(theta) * (T - reference))", theta.Where, ("theta", theta), ("reference", reference));
            Processes[i] = Processes[i] with { Rate = Processes[i].Rate * factor };
        }
    }
}
