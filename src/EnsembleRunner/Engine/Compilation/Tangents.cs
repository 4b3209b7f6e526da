using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>
/// The sensitivity equations, as a change from one system to another. A member follows one direction in the space of
/// the unknowns, so a gradient is as many members as unknowns. That fills the lanes even for a single point, and the
/// compiled system is twice the model however many unknowns there are.
/// </summary>
internal static class Tangents
{
    /// <summary>
    /// The system with a tangent after the states, the outputs and the accumulators, and the direction after the
    /// values. The unknowns are the first values.
    /// </summary>
    public static OdeSystem Of(OdeSystem system, int unknowns)
    {
        Node[] states = system.Graph.Variables(Symbol.State, 2 * system.StateCount);
        Node[] Along(IReadOnlyList<Node> terms) => Tangents.Along(terms, system, states[system.StateCount..], unknowns);
        Node[] initials = Along([.. system.Accumulators.Select(accumulator => accumulator.Initial)]);
        Node[] updates = Along([.. system.Accumulators.Select(accumulator => accumulator.Next)]);
        IEnumerable<Accumulator> accumulators = initials.Zip(updates, (first, next) => new Accumulator(first, next));
        return system with
        {
            Initial = [.. system.Initial, .. Along(system.Initial)],
            Rates = [.. system.Rates, .. Along(Ties.Broken(system.Graph, system.Rates))],
            Outputs = [.. system.Outputs, .. Along(system.Outputs)],
            Accumulators = [.. system.Accumulators, .. accumulators],
            ReportedAccumulators = 2 * system.Accumulators.Count,
            ValueCount = system.ValueCount + unknowns,
            Direction = Direction(system, unknowns).ToDictionary(),
        };
    }

    /// <summary>
    /// The change of each term for given changes of the states, and for the member's direction in the unknowns.
    /// </summary>
    public static Node[] Along(
        IReadOnlyList<Node> terms, OdeSystem system, IReadOnlyList<Node> stateChanges, int unknowns)
    {
        Graph graph = system.Graph;
        Node[] accumulators = graph.Variables(Symbol.Accumulator, 2 * system.Accumulators.Count);
        Dictionary<Node, Node> changes =
            graph.Variables(Symbol.State, system.StateCount).Zip(stateChanges).ToDictionary();
        foreach ((Node value, Node change) in Direction(system, unknowns))
            changes.Add(value, change);
        for (int i = 0; i < system.Accumulators.Count; i++)
            changes.Add(accumulators[i], accumulators[system.Accumulators.Count + i]);
        return Derivatives.Along(terms, changes);
    }

    /// <summary>The unknowns that move a jump which the solver does not locate, as in floor(k).</summary>
    public static IEnumerable<int> Switching(OdeSystem system, int unknowns)
    {
        IEnumerable<Node> Conditions(IEnumerable<Node> terms) =>
            Graph.Reachable(terms).Where(IsJump).Select(one => one.A);
        IEnumerable<Node> inOutputs = Conditions(system.Outputs).Where(condition => condition.Level == Level.State);
        IEnumerable<Node> inValues =
            Conditions([.. system.Initial, .. system.Rates, .. system.Outputs]).Where(IsStepInValue);
        IEnumerable<Node> conditions = inOutputs.Concat(inValues);
        return Graph.Reachable(conditions).Where(node => node.Symbol == Symbol.Value && node.Index < unknowns)
            .Select(node => node.Index);
    }

    // A guard's comparison chooses NaN, and is no jump of a solution.
    private static bool IsJump(Node node) =>
        node.Op == Op.Floor || (node.Op == Op.Select && !double.IsNaN(node.B.Value));

    // mod asks whether its period is endless, which no small change can make it.
    private static bool IsStepInValue(Node condition) => condition.Level < Level.Time && condition.Op != Op.Equal;

    private static IEnumerable<(Node Value, Node Change)> Direction(OdeSystem system, int unknowns) =>
        Enumerable.Range(0, unknowns).Select(
            k => (system.Graph.Variable(Symbol.Value, k), system.Graph.Variable(Symbol.Value, system.ValueCount + k)));
}
