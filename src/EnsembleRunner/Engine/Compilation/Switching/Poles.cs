using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>
/// A Monod term S / (K + S) is 1 on both sides of its pole at -K, so no error estimate sees a step that crosses it, and
/// the substrate then falls for ever. The denominator's change of sign shows the crossing.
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
        Node sum = graph.Zero;
        for (int i = 0; i < after.Length; i++)
        {
            Node changesSign = after[i] * before[i] < graph.Zero;
            sum = Node.If(changesSign, sum + (after[i] - before[i]).Apply(Op.Abs), sum);
        }
        return sum;
    }
}
