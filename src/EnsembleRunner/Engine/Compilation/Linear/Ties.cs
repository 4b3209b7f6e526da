using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>
/// A solution can rest on a kink, as a settler's lower layers do on the minimum of two equal fluxes. Rounding then
/// picks the branch, and the equations linearised on one branch may be unstable although the solution is not. An
/// implicit method would crawl there, and derivatives would grow without bound. So a tie goes to the branch that damps.
/// </summary>
internal static class Ties
{
    // Wider than the solver's noise at its default tolerance, and too narrow to matter to a derivative.
    private const double Closeness = 1e-5;

    /// <summary>The rates in the form to differentiate.</summary>
    public static IReadOnlyList<Node> Broken(Graph graph, IReadOnlyList<Node> rates)
    {
        List<Node> kinks = Graph.Reachable(rates).FindAll(IsKinkBetweenStates);
        if (kinks.Count == 0)
            return rates;
        Dictionary<Node, Node> traces = TraceDifferences(graph, rates, kinks);
        return graph.Rewrite(rates, (node, fresh) => traces.GetValueOrDefault(node) is { } trace && !trace.Is(0)
            ? Node.If(TakesFirst(node, trace), fresh[^2], fresh[^1])
            : null);
    }

    // A minimum may also be written as if(a < b, a, b).
    private static bool IsKinkBetweenStates(Node node)
    {
        bool comparesItsBranches = node.Op == Op.Select && node.A.Op is Op.Less or Op.LessOrEqual
            && node.A.Operands.Contains(node.B) && node.A.Operands.Contains(node.C);
        return (comparesItsBranches || node.Op is Op.Min or Op.Max)
            && node.Operands[^2].Level == Level.State && node.Operands[^1].Level == Level.State;
    }

    private static Node Gap(Node kink) => kink.Operands[^2] - kink.Operands[^1];

    private static Node TakesFirst(Node kink, Node traceDifference)
    {
        Node tied = Gap(kink).Apply(Op.Abs) < kink.Operands[^1].Apply(Op.Abs) * Closeness;
        Node firstWins = kink.Op switch
        {
            Op.Min => kink.A <= kink.B,
            Op.Max => kink.A >= kink.B,
            _ => kink.A,
        };
        return (tied & (traceDifference <= kink.Graph.Zero)) | (!tied & firstWins);
    }

    // For each kink, the Jacobian's trace on its first branch minus that on its second.
    private static Dictionary<Node, Node> TraceDifferences(Graph graph, IReadOnlyList<Node> rates, List<Node> kinks)
    {
        Dictionary<int, Node>[] ratesByKink = Derivatives.Gradients(rates, kinks);
        Dictionary<int, Node>[] gapsByState = Derivatives.Gradients(
            kinks.ConvertAll(Gap), graph.Variables(Symbol.State, rates.Count));
        Dictionary<Node, Node> traces = [];
        for (int state = 0; state < rates.Count; state++)
        {
            foreach ((int kink, Node effect) in ratesByKink[state])
            {
                if (gapsByState[kink].TryGetValue(state, out Node? slope))
                    traces[kinks[kink]] = traces.GetValueOrDefault(kinks[kink], graph.Zero) + effect * slope;
            }
        }
        return traces;
    }
}
