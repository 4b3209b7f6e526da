using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>
/// Where a change of the values delays a switch on time, the old rates act for that much longer. So the derivative of
/// the states jumps there, by the delay times the old rates minus the new.
/// </summary>
internal static class JumpConditions
{
    // A gap has closed if it would have done so within this fraction of the time.
    private const double Closeness = 1e-9;

    /// <summary>The jumps at the start of a piece, while the switches still hold their values from the last.</summary>
    /// <param name="switches">The switches.</param>
    /// <param name="rates">The rates, with the switches held.</param>
    /// <param name="changes">The change of each value that varies.</param>
    public static Node[] Of(SwitchesOnTime switches, IReadOnlyList<Node> rates, Dictionary<Node, Node> changes)
    {
        Graph graph = rates[0].Graph;
        Node[] delays = Delays(switches, graph, changes);
        Node[] RatesAfter(int last) => graph.Substitute(rates, node =>
            node.Symbol == Symbol.Switch && (node.Index <= last || delays[node.Index].Is(0))
                ? switches.Values[node.Index]
                : null);

        // Switches that change together may have different delays, so they are passed one at a time.
        Node[] jumps = [.. rates.Select(_ => graph.Zero)];
        Node[]? before = null;
        foreach ((int place, Node delay) in delays.Index().Where(one => !one.Item.Is(0)))
        {
            before ??= RatesAfter(-1);
            Node[] after = RatesAfter(place);
            for (int i = 0; i < jumps.Length; i++)
            {
                if (before[i] != after[i])
                    jumps[i] += Node.If(delay.EqualTo(graph.Zero), graph.Zero, delay * (before[i] - after[i]));
            }
            before = after;
        }
        return jumps;
    }

    // How much later each switch would have changed, or 0 for one that does not change now.
    private static Node[] Delays(SwitchesOnTime switches, Graph graph, Dictionary<Node, Node> changes)
    {
        Node span = graph.Variable(Symbol.PieceRow, Row.StopTime) - graph.Variable(Symbol.PieceRow, Row.SegmentStart);
        Node instant = (graph.Time.Apply(Op.Abs) + span) * Closeness;
        Node[] delays = new Node[switches.Values.Count];
        for (int place = 0; place < delays.Length; place++)
        {
            // A switch within a gap can make it jump over zero, as mod does, and then passes its own delay on.
            Node[] gaps = switches.GapsOf(place);
            Node delay = graph.Zero;
            foreach (Node inner in Graph.Reachable(gaps))
            {
                if (inner.Symbol == Symbol.Switch && inner.Index < place && !delays[inner.Index].Is(0))
                    delay = Node.If(delays[inner.Index].EqualTo(graph.Zero), delay, delays[inner.Index]);
            }

            Node[] slopes = Derivatives.By(gaps, graph.Time), shifts = Derivatives.Along(gaps, changes);
            for (int i = 0; i < gaps.Length; i++)
            {
                Node hasClosed = gaps[i].Apply(Op.Abs) < slopes[i].Apply(Op.Abs) * instant;
                delay = Node.If(hasClosed, shifts[i].Is(0) ? graph.Zero : -shifts[i] / slopes[i], delay);
            }
            Node isSame = switches.Values[place].EqualTo(graph.Variable(Symbol.Switch, place));
            delays[place] = Node.If(isSame, graph.Zero, delay);
        }
        return delays;
    }
}
