using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>
/// Output times often lie exactly on a switch, as 0.3 does for mod(t, 0.2) &lt; 0.1, and then rounding would pick the
/// side. In what is recorded, times that differ by rounding alone count as equal, and a remainder that is rounding
/// alone is 0.
/// </summary>
internal static class RoundedSwitches
{
    private const double Rounding = 4e-15;

    public static Node[] Apply(Graph graph, IReadOnlyList<Node> outputs) => graph.Rewrite(outputs, (node, fresh) =>
    {
        bool isSwitch = node.Op is Op.Less or Op.LessOrEqual or Op.Equal or Op.Floor or Op.AtLeast or Op.AtMost;
        if (!isSwitch || node.Level != Level.Time)
            return null;
        Node gap = node.Op == Op.Floor ? fresh[0] : fresh[0] - fresh[1];
        Node drift = (Derivatives.By([gap], graph.Time)[0] * graph.Time).Apply(Op.Abs) * Rounding;
        Node slack = Node.If(drift < graph.Constant(double.MaxValue), drift, graph.Zero);
        return node.Op switch
        {
            Op.Less => fresh[0] + slack < fresh[1],
            Op.LessOrEqual => fresh[0] <= fresh[1] + slack,
            Op.Equal => gap.Apply(Op.Abs) <= slack,
            Op.AtLeast or Op.AtMost => Node.If(gap.Apply(Op.Abs) <= slack, fresh[0], graph.Apply(node.Op, fresh)),
            _ => (gap + slack).Apply(Op.Floor),
        };
    });
}
