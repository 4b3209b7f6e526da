using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>The terms for a model's switches, events and troughs, with the switches on time held.</summary>
internal sealed class SwitchingTerms
{
    public SwitchingTerms(OdeSystem system)
    {
        OnTime = new SwitchesOnTime(system.Graph);
        Rates = OnTime.Hold(system.Rates);
        Troughs = OnTime.Hold(system.Troughs);
        Triggers = OnTime.Hold([.. system.Events.Select(rule => rule.Trigger)]);
        OnStates = HoldAll(system.StateSwitches);
        Assigned = system.Events.Count == 0 ? [] : AfterEvent(system);
    }

    public SwitchesOnTime OnTime { get; }

    public List<StateSwitch> OnStates { get; }

    /// <summary>The rates, smooth in time within a piece.</summary>
    public Node[] Rates { get; }

    public Node[] Troughs { get; }

    public Node[] Triggers { get; }

    /// <summary>The results of <see cref="IModel.Assign"/>.</summary>
    public Node[] Assigned { get; }

    public Node[] Margins => [.. OnStates.SelectMany(one => one.Margins)];

    public Node[] Exits => [.. OnStates.SelectMany(one => one.Exits)];

    /// <summary>The results of <see cref="IModel.Modes"/>.</summary>
    public Node[] Modes => [.. OnStates.Select(one => one.Next), .. OnStates.Select(one => one.Seen)];

    /// <summary>The terms that a step must resolve besides the rates, or their samples would miss a cycle.</summary>
    public Node[] Resolved => [.. Troughs, .. OnStates.Select(one => one.Gap)];

    private static Node[] AfterEvent(OdeSystem system)
    {
        Graph graph = system.Graph;
        Node[] states = graph.Variables(Symbol.State, system.OwnStates);
        Node stops = graph.Zero;
        foreach ((int place, EventRule rule) in system.Events.Index())
        {
            Node happens = graph.Variable(Symbol.SolverRow, Row.Event).EqualTo(graph.Constant(place));
            foreach ((int state, Node value) in rule.Assignments)
                states[state] = Node.If(happens, value, states[state]);
            if (rule.Stops)
                stops = Node.If(happens, graph.One, stops);
        }
        return RoundedSwitches.Apply(graph, [.. states, stops]);
    }

    // In one pass over the graph, since the switches share much of the rates. The comparisons by which a switch is set
    // are no switches themselves: that of a sliding slope would follow rounding.
    private List<StateSwitch> HoldAll(IReadOnlyList<StateSwitch> switches)
    {
        static Node[] TermsOf(StateSwitch one) =>
            [one.Next, one.Gap, one.Seen, one.Slope, one.IsClosed, .. one.Margins, .. one.Exits];

        OnTime.Hold([.. switches.Select(one => one.Gap)]);
        Node[] terms = [.. switches.SelectMany(TermsOf).Distinct()];
        Dictionary<Node, Node> held = terms.Zip(OnTime.HoldKnown(terms)).ToDictionary();
        Node[] Each(Node[] some) => Array.ConvertAll(some, term => held[term]);
        StateSwitch Held(StateSwitch one) => new(
            held[one.Next], held[one.Gap], held[one.Seen], held[one.Slope], held[one.IsClosed],
            Each(one.Margins), Each(one.Exits));
        return [.. switches.Select(Held)];
    }
}
