namespace EnsembleRunner.Models;

/// <summary>A model's names as terms of a graph, for one choice of what varies and what drives the inputs.</summary>
internal sealed class BoundModel
{
    private readonly Dictionary<string, Node> _atStart = [], _running = [];

    /// <param name="model">The model.</param>
    /// <param name="graph">The graph to build in.</param>
    /// <param name="start">The time at which initial values are evaluated.</param>
    /// <param name="given">A term that replaces the value or initial value of a name, or null.</param>
    /// <param name="driven">The course over time of a parameter or input, from its name and constant value.</param>
    /// <param name="firstValue">What a series gives an input at the start, if one does.</param>
    /// <param name="scales">The factors of some inputs, as expressions of parameters.</param>
    /// <param name="disturbed">The course of a parameter or input with its noise, which is not scaled.</param>
    /// <param name="clockStands">Whether t stays at the start, as on the way to a steady state.</param>
    public BoundModel(
        Model model, Graph graph, double start, Func<string, Node?> given, Func<string, Node, Node> driven,
        Func<string, double?>? firstValue = null, IReadOnlyDictionary<string, Expression>? scales = null,
        Func<string, Node, Node>? disturbed = null, bool clockStands = false)
    {
        Model = model;
        Graph = graph;
        _atStart["t"] = graph.Constant(start);
        _running["t"] = clockStands ? _atStart["t"] : graph.Time;
        States = graph.Variables(Symbol.State, model.States.Count);
        for (int i = 0; i < States.Length; i++)
            _running[model.States[i]] = States[i];

        foreach ((string name, Role role, Expression value, _) in InOrderOfUse(model, scales))
        {
            Expression? scale = scales?.GetValueOrDefault(name);
            Node? replaced = given(name);
            _atStart[name] = firstValue?.Invoke(name) is { } first
                ? graph.Constant(first)
                : replaced ?? Build(value, _atStart);
            if (scale is not null)
                _atStart[name] = Composites.Product(_atStart[name], AtStart(scale));

            if (role == Role.Let)
                _running[name] = Build(value);
            else if (role != Role.State)
            {
                Node course = driven(name, replaced ?? Constant(name, value));
                if (scale is not null)
                    course = Composites.Product(course, Build(scale));
                _running[name] = disturbed?.Invoke(name, course) ?? course;
            }
        }
        Initial = [.. model.States.Select(name => _atStart[name])];
        Rates = [.. model.States.Select(name => Build(model.Equations[name]))];
    }

    public Model Model { get; }

    public Graph Graph { get; }

    public Node[] States { get; }

    public Node[] Initial { get; }

    public Node[] Rates { get; }

    /// <summary>A last change to every term that is asked for from now on, such as an output.</summary>
    public Func<Node, Node> Shown { get; set; } = term => term;

    /// <summary>The value of a parameter or input, or the initial value of a state.</summary>
    public Node AtStart(string name) => _atStart[name];

    public Node AtStart(Expression expression) => Build(expression, _atStart);

    /// <summary>A name's course over time.</summary>
    public Node Running(string name) => Shown(_running[name]);

    public Node Build(Expression expression) => Shown(AsWritten(expression));

    public Node AsWritten(Expression expression) => Build(expression, _running);

    // An input must also come after the parameters of its scale.
    private static IEnumerable<Definition> InOrderOfUse(Model model, IReadOnlyDictionary<string, Expression>? scales)
    {
        if (scales is null)
            return model.InOrderOfUse;
        Model scaled = model.With(scales.ToDictionary(
            scale => scale.Key, scale => scale.Value * model.Find(scale.Key)!.Value));
        return scaled.InOrderOfUse.Select(definition => model.Find(definition.Name)!);
    }

    private Node Build(Expression expression, Dictionary<string, Node> names) => expression.Build(
        Graph, name => names.GetValueOrDefault(name) ?? Graph.Constant(Expression.BuiltIn(name)!.Value));

    private bool ChangesByEventsAlone(Node node) => node.Symbol switch
    {
        Symbol.None or Symbol.Value => true,
        Symbol.State => Model.Find(Model.States[node.Index])!.WasParameter,
        _ => false,
    };

    private Node Constant(string name, Expression value)
    {
        Node node = Build(value);
        if (node.Level <= Level.Member || Graph.Reachable([node]).TrueForAll(ChangesByEventsAlone))
            return node;
        throw value.Where.Error(
            $"The value of '{name}' changes with time or with a state. Move it to 'let', where it may.");
    }
}
