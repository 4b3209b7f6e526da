using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>
/// A Monod term S / (K + S) is 1 on both sides of its pole at -K, so no error estimate sees a step that leaps it, and
/// the substrate then falls for ever. The denominator's change of sign gives the leap away.
/// </summary>
internal static class Poles
{
    /// <summary>
    /// The result of <see cref="IModel.Inspect"/>, for the denominators that are plain arithmetic on the states.
    /// </summary>
    public static Node PoleCrossing(Graph graph, IReadOnlyList<Node> rates)
    {
        List<Node> nodes = Graph.Reachable(rates);
        HashSet<Node> plain = [];
        foreach (Node node in nodes)
        {
            if (node.Level < Level.Time || node.Symbol == Symbol.State
                || (node.Op is >= Op.Add and <= Op.Negate && Array.TrueForAll(node.Operands, plain.Contains)))
            {
                plain.Add(node);
            }
        }
        Node[] after =
        [
            .. nodes.Where(node => node.Op == Op.Divide && node.B.Level == Level.State).Select(node => node.B)
                .Distinct().Where(plain.Contains),
        ];
        Node[] before = graph.Substitute(after,
            node => node.Symbol == Symbol.State ? graph.Variable(Symbol.SolverRow, Row.State + node.Index) : null);
        return after.Zip(before).Aggregate(graph.Zero, (sum, pair) =>
            Node.If(pair.First * pair.Second < graph.Zero, sum + (pair.First - pair.Second).Apply(Op.Abs), sum));
    }
}
