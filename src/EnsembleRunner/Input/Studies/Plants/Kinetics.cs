using EnsembleRunner.Models;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies.Plants;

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
        Entry components = kinetics.Required("components");
        Components = [.. components.AsMapping().Pairs.Select(ReadComponent)];
        InWater = Components.FindAll(component => component.Phase != Phase.Gas);
        if (InWater.Count == 0)
            throw components.Error("The kinetics need at least one soluble or particulate component.");
        Oxygen = kinetics["oxygen"] is { } oxygen
            ? Find(oxygen.AsName(), oxygen.Where).Name
            : InWater.Find(component => component.Name is "S_O" or "S_O2")?.Name;

        Definitions =
        [
            .. ModelReader.Section(kinetics, "parameters", Role.Parameter),
            .. ModelReader.Section(kinetics, "let", Role.Let),
        ];
        DefineSolids();
        CheckNoComponentIsDefined();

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

    public Component Find(string name, Location where)
    {
        if (InWater.Find(component => component.Name == name) is { } found)
            return found;
        string hint = Spelling.Hint(name, InWater.Select(known => known.Name));
        throw where.Error($"'{Spelling.Shorten(name)}' is not a soluble or particulate component. {hint}");
    }

    public bool Defines(string name) => Definitions.Exists(definition => definition.Name == name);

    private void DefineSolids()
    {
        List<Component> solids = InWater.FindAll(component => component.Content.ContainsKey(Solids));
        if (solids.Count == 0)
            return;
        Location where = solids[0].Where;
        List<Expression> terms =
            solids.ConvertAll(solid => solid.Content[Solids] * Expression.Named(solid.Name, solid.Where));
        Definitions.Add(new Definition(Solids, Role.Let, Expression.Sum(terms, where), where));
    }

    private void CheckNoComponentIsDefined()
    {
        foreach (Definition definition in Definitions)
        {
            if (Components.Exists(component => component.Name == definition.Name))
                throw definition.Where.Error($"'{definition.Name}' is already a component. Choose another name.");
        }
    }

    private Component ReadComponent(Pair pair)
    {
        Mapping entry = pair.Value.AsMapping().Allowing(["phase", "unit", .. Conserved, Solids]);
        if (!Tokenizer.IsName(pair.Key) || pair.Key is "Q" or "t")
        {
            throw pair.Where.Error(
                $"'{Spelling.Shorten(pair.Key)}' cannot name a component. Use letters, digits and '_'; Q is the flow.");
        }
        Phase phase = entry["phase"]?.AsChoice<Phase>() ?? pair.Key[0] switch
        {
            'S' => Phase.Soluble,
            'X' => Phase.Particulate,
            _ => throw pair.Where.Error(
                $"Say whether '{pair.Key}' is soluble or particulate with 'phase', or start its name with S or X."),
        };
        string? unit = entry["unit"]?.AsText();
        Dictionary<string, Expression> content = entry.Without("phase").Without("unit").Pairs
            .ToDictionary(quantity => quantity.Key, quantity => quantity.Value.AsExpression());
        return new Component(pair.Key, phase, unit, content, pair.Where);
    }

    private Process ReadProcess(Pair pair)
    {
        Mapping entry = pair.Value.AsMapping().Allowing("rate", "stoichiometry");
        Mapping row = entry.Required("stoichiometry").AsMapping()
            .Allowing([.. Components.Select(component => component.Name)]);
        Expression rate = entry.Required("rate").AsExpression();
        Dictionary<string, Expression?> coefficients = [];
        foreach ((string component, _, Entry cell) in row.Pairs)
            coefficients.Add(component, cell.AsText() == "?" ? null : cell.AsExpression());
        return new Process(pair.Key, rate, coefficients, pair.Where);
    }

    // Each rate is multiplied by theta^(T - reference), written so that the logarithm is taken once a member.
    private void CorrectForTemperature(Mapping temperature)
    {
        Expression reference = temperature.Allowing("reference", "theta").Required("reference").AsExpression();
        Entry thetas = temperature.Required("theta");
        (thetas as Mapping)?.Allowing([.. Processes.Select(process => process.Name)]);
        if (!Defines(Temperature))
            Definitions.Add(new Definition(Temperature, Role.Input, reference, temperature.Where));
        for (int i = 0; i < Processes.Count; i++)
        {
            Entry? given = thetas is Mapping byProcess ? byProcess[Processes[i].Name] : thetas;
            if (given?.AsExpression() is not { } theta)
                continue;
            Expression factor = Expression.From(
                "exp(log(theta) * (T - reference))", theta.Where, ("theta", theta), ("reference", reference));
            Processes[i] = Processes[i] with { Rate = Processes[i].Rate * factor };
        }
    }
}
