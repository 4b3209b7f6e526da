namespace EnsembleRunner.Models;

internal enum Role
{
    State, Parameter, Input, Let,
}

/// <summary>A name of a model, with its initial value, its value, its value without a series, or its formula.</summary>
internal sealed record Definition(string Name, Role Role, Expression Value, Location Where)
{
    /// <summary>A parameter that events set is solved as a state whose rate is zero.</summary>
    public bool WasParameter { get; init; }

    /// <summary>Whether this let is the zero of an equation.</summary>
    public bool IsRoot { get; init; }

    public string RoleName => WasParameter ? "parameter that events set" : Role.ToString().ToLowerInvariant();
}

/// <summary>A model's equations by name, checked to be complete and free of cycles.</summary>
internal sealed class Model
{
    public const int MaxStates = 20_000;

    private readonly Dictionary<string, Definition> _byName = [];

    public Model(
        IReadOnlyList<Definition> definitions, IReadOnlyDictionary<string, Expression> equations, Location where)
    {
        Definitions = definitions;
        Equations = equations;
        Where = where;
        foreach (Definition definition in definitions)
            Declare(definition);
        States = [.. Named(Role.State)];
        CheckEquations();
        foreach (Expression expression in definitions.Select(definition => definition.Value).Concat(equations.Values))
            CheckNames(expression);
        InOrderOfUse = DependencyOrder.Sort(definitions, Find);
    }

    public IReadOnlyList<Definition> Definitions { get; }

    /// <summary>Each definition after those that its value uses.</summary>
    public IReadOnlyList<Definition> InOrderOfUse { get; }

    public IReadOnlyDictionary<string, Expression> Equations { get; }

    public IReadOnlyList<string> States { get; }

    public Location Where { get; }

    /// <summary>The length of the model's unit of time in seconds, if it has one.</summary>
    public double? TimeUnit { get; init; }

    /// <summary>The units of the names that have one, as text for labels.</summary>
    public IReadOnlyDictionary<string, string> Units { get; set; } = new Dictionary<string, string>();

    public ModelChecks Checks { get; init; } = ModelChecks.None;

    public IReadOnlyList<Event> Events { get; init; } = [];

    public bool MayStop => Events.Any(one => one.Stops);

    /// <summary>The names under <c>solve</c>.</summary>
    public IEnumerable<string> Roots => Definitions.Where(one => one.IsRoot).Select(one => one.Name);

    public Definition? Find(string name) => _byName.GetValueOrDefault(name);

    public IEnumerable<string> Named(params Role[] roles) =>
        Definitions.Where(definition => roles.Contains(definition.Role)).Select(definition => definition.Name);

    /// <summary>The definition of a name that a study gives a value to.</summary>
    public Definition Settable(string name, Location where)
    {
        Definition found = Find(name) ?? throw where.Error(
            $"The model has no parameter, input or state '{Spelling.Shorten(name)}'. "
            + Spelling.Hint(name, Named(Role.Parameter, Role.Input, Role.State)));
        if (found.Role != Role.Let)
            return found;
        throw where.Error(
            $"'{name}' is computed by the model ({found.Where}), so it cannot be given a value. "
            + "Give values to the parameters that it is computed from.");
    }

    public Model With(IReadOnlyDictionary<string, Expression> values)
    {
        if (values.Count == 0)
            return this;
        Definition Changed(Definition old) =>
            values.TryGetValue(old.Name, out Expression? value) ? old with { Value = value } : old;
        return With([.. Definitions.Select(Changed)], Equations, Events);
    }

    public Model With(
        IReadOnlyList<Definition> definitions, IReadOnlyDictionary<string, Expression> equations,
        IReadOnlyList<Event> events) =>
        new(definitions, equations, Where) { TimeUnit = TimeUnit, Checks = Checks, Units = Units, Events = events };

    public void CheckNames(Expression expression)
    {
        foreach ((string name, Location where) in expression.Uses)
        {
            if (name != "t" && !_byName.ContainsKey(name) && Expression.BuiltIn(name) is null)
            {
                throw where.Error(
                    $"The model has no name '{Spelling.Shorten(name)}'. {Spelling.Hint(name, _byName.Keys)}");
            }
        }
    }

    private void Declare(Definition definition)
    {
        string name = definition.Name;
        if (!Tokenizer.IsName(name))
        {
            throw definition.Where.Error(
                $"'{Spelling.Shorten(name)}' cannot be a name. "
                + "Use letters, digits, '_' and '.', and start with a letter.");
        }
        if (name is "t" or "pi" or "and" or "or" or "not")
            throw definition.Where.Error($"'{name}' already has a meaning in expressions. Choose another name.");
        if (!_byName.TryAdd(name, definition))
        {
            throw definition.Where.Error(
                $"'{name}' is already defined as a {_byName[name].RoleName} ({_byName[name].Where}). "
                + "Rename one of them.");
        }
    }

    private void CheckEquations()
    {
        if (States.Count == 0)
            throw Where.Error("The model has no states. List them, with their initial values, under 'states'.");
        if (States.Count > MaxStates)
            throw Where.Error($"The model has {States.Count} states, and the limit is {MaxStates}.");
        foreach ((string name, Expression equation) in Equations)
        {
            if (Find(name)?.Role != Role.State)
            {
                throw equation.Where.Error(
                    $"'{Spelling.Shorten(name)}' has an equation but is not a state. {Spelling.Hint(name, States)} "
                    + "A new state needs its initial value under 'states'.");
            }
        }
        if (States.FirstOrDefault(state => !Equations.ContainsKey(state)) is { } idle)
        {
            throw _byName[idle].Where.Error(
                $"The state '{idle}' has no equation. "
                + "Give its rate of change under 'equations', or make it a parameter.");
        }
    }
}
