using EnsembleRunner.Models;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies.Plants;

/// <summary>
/// Expands kinetics and a flow diagram into a model's names and equations (Alikhani et al. 2016, equation 8).
/// </summary>
internal sealed class Plant
{
    private readonly Mapping _plant;
    private readonly Kinetics _kinetics;
    private readonly ModelDraft _model;
    private readonly Flowsheet _flows;

    // The kinetics' names whose values differ from stream to stream.
    private readonly HashSet<string> _local;
    private readonly Conservation _conservation;
    private readonly List<Dictionary<string, Expression>> _stoichiometry;

    private Plant(Mapping plant, Kinetics kinetics, IReadOnlyList<Definition> own)
    {
        _plant = plant.Allowing("influent", "saturation", "tanks", "settler", "flows", "initial");
        _kinetics = kinetics;
        _model = new ModelDraft(own);
        if ((long)Tanks.Count * kinetics.InWater.Count > Model.MaxStates)
            throw plant.Error($"The plant has more than {Model.MaxStates} states.");
        _flows = new Flowsheet(plant, _model);

        _local = LocalNames(kinetics);
        foreach (Definition definition in kinetics.Definitions)
        {
            if (!_local.Contains(definition.Name))
                _model.Default(definition);
        }
        _conservation = new Conservation(kinetics, Evaluator([.. _model.Definitions, .. own]));
        _stoichiometry = kinetics.Processes.ConvertAll(_conservation.Coefficients);
    }

    private IEnumerable<string> ComponentNames => _kinetics.InWater.Select(component => component.Name);

    private IReadOnlyList<Pair> Tanks => _plant.PairsOf("tanks");

    /// <summary>The plant's model, with the definitions and equations that the model's own sections add.</summary>
    public static Model Expand(Mapping plant, Kinetics kinetics, IReadOnlyList<Definition> own,
        Dictionary<string, Expression> equations, double? timeUnit)
    {
        Plant expansion = new(plant, kinetics, own);
        ModelDraft model = expansion._model;
        expansion.DefineStreams(timeUnit);
        List<string> concentrations = [];
        foreach (Pair tank in expansion.Tanks)
            concentrations.AddRange(expansion.ComponentNames.Select(name => $"{tank.Key}.{name}"));
        foreach ((string name, Expression equation) in equations)
        {
            if (!model.Equations.TryAdd(name, equation))
            {
                throw equation.Where.Error(
                    $"The plant already gives '{name}' its equation. To add to a tank's, use 'dose'.");
            }
        }
        return new Model([.. model.Definitions, .. own], model.Equations, plant.Where)
        {
            TimeUnit = timeUnit,
            Checks = new ModelChecks(model.Guards, [.. concentrations], expansion.Balances()),
        };
    }

    // The components, and every name that depends on one.
    private static HashSet<string> LocalNames(Kinetics kinetics)
    {
        Dictionary<string, Definition> byName = [];
        foreach (Definition definition in kinetics.Definitions)
        {
            if (!byName.TryAdd(definition.Name, definition))
                throw definition.Where.Error($"The kinetics define '{definition.Name}' twice. Keep one.");
        }
        HashSet<string> local = [.. kinetics.InWater.Select(component => component.Name)];
        foreach (Definition definition in DependencyOrder.Sort(kinetics.Definitions, byName.GetValueOrDefault))
        {
            if (definition.Value.Names.Any(local.Contains))
                local.Add(definition.Name);
        }
        return local;
    }

    // Gives an expression's value at the model's own parameters, or NaN if it needs more than those.
    private static Func<Expression, double> Evaluator(List<Definition> definitions)
    {
        Graph graph = new();
        Dictionary<string, Definition> byName = definitions.DistinctBy(definition => definition.Name)
            .ToDictionary(definition => definition.Name);
        Dictionary<string, Node> values = [];
        Node Lookup(string name) =>
            values.GetValueOrDefault(name) ?? graph.Constant(Expression.BuiltIn(name) ?? double.NaN);
        Node Value(Expression expression) => expression.Build(graph, Lookup);

        List<Definition> parameters = definitions.FindAll(definition => definition.Role == Role.Parameter);
        foreach (Definition definition in DependencyOrder.Sort(parameters, byName.GetValueOrDefault))
            values[definition.Name] = Value(definition.Value);
        foreach (Definition definition in definitions.Where(definition => !values.ContainsKey(definition.Name)))
            values[definition.Name] = Value(definition.Value);
        return expression => Value(expression).Value;
    }

    private Expression In(string stream, Expression expression) =>
        expression.Renamed(name => _local.Contains(name) ? $"{stream}.{name}" : name);

    private void DefineStreams(double? timeUnit)
    {
        DefineInfluent();
        Mapping initial = _plant.Section("initial").Allowing([.. ComponentNames, Flowsheet.Settler]);
        foreach ((int place, Pair tank) in Tanks.Index())
            DefineTank(tank, place, initial);
        List<string> streams = [Flowsheet.Influent, .. Tanks.Select(tank => tank.Key), Flowsheet.Effluent];
        if (_plant[Flowsheet.Settler] is { } settler)
        {
            Mix(Flowsheet.Settler);
            new Settlers(settler.AsMapping(), _kinetics, _model).Expand(initial[Flowsheet.Settler], timeUnit);
            streams.AddRange([Flowsheet.Settler, Flowsheet.Overflow, Flowsheet.Underflow]);
        }
        Mix(Flowsheet.Effluent);
        foreach ((Pair flow, Pipe pipe) in _flows.NamedFlows)
        {
            foreach (string name in ComponentNames)
                _model.Let($"{flow.Key}.{name}", Expression.Named($"{pipe.From}.{name}", flow.Where));
            streams.Add(flow.Key);
        }

        List<Definition> local = _kinetics.Definitions.FindAll(definition => _local.Contains(definition.Name));
        foreach (string stream in streams)
        {
            foreach (Definition definition in local)
                _model.Let($"{stream}.{definition.Name}", In(stream, definition.Value));
        }
    }

    private void DefineInfluent()
    {
        Mapping influent = _plant.Section("influent").Allowing(["Q", .. ComponentNames]);
        foreach (string name in ComponentNames.Append("Q"))
        {
            Expression value = influent[name]?.AsExpression() ?? Expression.Of(0, influent.Where);
            _model.Default(new Definition($"influent.{name}", Role.Input, value, influent.Where));
        }
    }

    private void Mix(string place)
    {
        List<Pipe> pipes = _flows.Into(place);
        if (pipes.Count == 0)
            throw _plant.Error($"No water reaches the {place}. Check each tank's 'to'.");
        foreach (string name in ComponentNames)
        {
            // The tiny flow keeps a concentration finite while no water arrives.
            string loads = string.Join(" + ", pipes.Select(pipe => $"{pipe.Rate} * {pipe.From}.{name}"));
            string mixed = pipes is [Pipe only] ? $"{only.From}.{name}" : $"({loads}) / ({place}.Q + 1e-100)";
            _model.Let($"{place}.{name}", Expression.From(mixed, _plant.Where));
        }
    }

    private void DefineTank(Pair tank, int place, Mapping initial)
    {
        Mapping entry = (tank.Value.AsMapping() with { Label = $"The tank '{tank.Key}'" })
            .Allowing("volume", "kLa", "transfer", "dose", "to");
        Expression Own(string name) => Expression.Named($"{tank.Key}.{name}", tank.Where);
        _model.Let($"{tank.Key}.volume", entry.Required("volume").AsExpression());
        _model.Guards.Add(Guard.Positive($"{tank.Key}.volume", $"The volume of {tank.Key}", tank.Where));
        foreach ((int i, Process process) in _kinetics.Processes.Index())
        {
            _model.Let($"{tank.Key}.rho{i + 1}", In(tank.Key, process.Rate));
            if (Tokenizer.IsName(process.Name) && process.Name != $"rho{i + 1}")
                _model.Let($"{tank.Key}.{process.Name}", Expression.Named($"{tank.Key}.rho{i + 1}", process.Where));
        }

        Dictionary<string, Expression> doses = entry.PairsOf("dose")
            .ToDictionary(dose => _kinetics.Find(dose.Key, dose.Where).Name, dose => dose.Value.AsExpression());
        Dictionary<string, Expression> transfers =
            new GasTransfer(_kinetics, _model, _plant["saturation"]).Rates(tank.Key, entry);
        foreach (string name in ComponentNames)
        {
            // The mass balance: inflows, reactions, dose and gas transfer.
            List<Expression> terms = [];
            foreach (Pipe pipe in _flows.Into(tank.Key))
            {
                Expression dilution = Expression.Named(pipe.Rate, tank.Where) / Own("volume");
                terms.Add(dilution * (Expression.Named($"{pipe.From}.{name}", tank.Where) - Own(name)));
            }
            for (int i = 0; i < _stoichiometry.Count; i++)
            {
                if (_stoichiometry[i].TryGetValue(name, out Expression? coefficient))
                    terms.Add(In(tank.Key, coefficient) * Own($"rho{i + 1}"));
            }
            if (doses.TryGetValue(name, out Expression? dose))
                terms.Add(dose / Own("volume"));
            if (transfers.TryGetValue(name, out Expression? transfer))
                terms.Add(transfer);

            Expression start = Initial(initial[name], place) ?? Expression.Named($"influent.{name}", tank.Where);
            _model.State($"{tank.Key}.{name}", start, Expression.Sum(terms, tank.Where));
        }
    }

    private Expression? Initial(Entry? values, int place)
    {
        if (values is not Sequence each)
            return values?.AsExpression();
        if (each.Items.Count == Tanks.Count)
            return each.Items[place].AsExpression();
        throw values.Error(
            $"{values.Label} has {Counted(each.Items.Count, "value")}. "
            + $"Give one for all tanks, or one for each of the {Tanks.Count}.");
    }

    // Every tank has the same stoichiometry, so the first stands for all.
    private List<Balance> Balances()
    {
        List<string> quantities = _kinetics.Conserved.FindAll(
            quantity => _kinetics.Components.Exists(component => component.Content.ContainsKey(quantity)));
        List<Balance> balances = [];
        foreach ((int i, Process process) in _kinetics.Processes.Index())
        {
            foreach (string quantity in quantities)
            {
                List<Expression> terms = _conservation.Terms(_stoichiometry[i], quantity);
                balances.Add(new Balance(process.Name, quantity, terms.ConvertAll(term => In(Tanks[0].Key, term))));
            }
        }
        return balances;
    }
}
