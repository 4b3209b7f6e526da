using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>Terms that bound another from below and above while time runs through a window.</summary>
internal sealed record Interval(Node Low, Node High)
{
    /// <summary>Bounds each root for times from the graph's own to <paramref name="horizon"/>.</summary>
    public static Interval[] Enclose(IReadOnlyList<Node> roots, Node horizon)
    {
        Dictionary<Node, Interval> bounds = new() { [horizon.Graph.Time] = new(horizon.Graph.Time, horizon) };
        foreach (Node node in Graph.Reachable(roots).Where(node => !node.IsTruth && node.Symbol != Symbol.Time))
            bounds[node] = node.Level < Level.Time ? new(node, node) : Enclose(node, bounds);
        return [.. roots.Select(root => bounds[root])];
    }

    private static Interval Enclose(Node node, Dictionary<Node, Interval> bounds)
    {
        Graph graph = node.Graph;
        Interval a = bounds[node.Operands[node.Op == Op.Select ? 1 : 0]], b = bounds[node.Operands[^1]];
        switch (node.Op)
        {
            case Op.Add:
                return new(a.Low + b.Low, a.High + b.High);
            case Op.Subtract:
                return new(a.Low - b.High, a.High - b.Low);
            case Op.Negate:
                return new(-a.High, -a.Low);
            case Op.Min or Op.Max:
                return new(graph.Apply(node.Op, a.Low, b.Low), graph.Apply(node.Op, a.High, b.High));
            case Op.Multiply:
                return Corners(node.Op, a, b);
            case Op.Divide:
                return Unless((b.Low <= graph.Zero) & (b.High >= graph.Zero), Corners(node.Op, a, b));
            case Op.Pow:
                return Unless((a.Low < graph.Zero) & (a.High >= graph.Zero), Corners(node.Op, a, b));
            case Op.Sin or Op.Cos:
                // Neither is steeper than 1.
                Node middle = ((a.Low + a.High) * 0.5).Apply(node.Op), radius = (a.High - a.Low) * 0.5;
                return new(Node.Max(-graph.One, middle - radius), Node.Min(graph.One, middle + radius));
            case Op.Select when node.A.Level < Level.Time:
                return new(Node.If(node.A, a.Low, b.Low), Node.If(node.A, a.High, b.High));
            case Op.Select:
                return new(Node.Min(a.Low, b.Low), Node.Max(a.High, b.High));
            case Op.Sqrt or Op.Log or Op.Log10:
                return new(Node.Max(graph.Zero, a.Low).Apply(node.Op), a.High.Apply(node.Op));
            case Op.Exp or Op.Tanh:
                return new(a.Low.Apply(node.Op), a.High.Apply(node.Op));
            default:
                throw new InvalidOperationException($"{node.Op} of time should have become a switch.");
        }
    }

    private static Interval Corners(Op op, Interval a, Interval b)
    {
        Graph graph = a.Low.Graph;
        Node[] corners =
        [
            graph.Apply(op, a.Low, b.Low), graph.Apply(op, a.Low, b.High),
            graph.Apply(op, a.High, b.Low), graph.Apply(op, a.High, b.High),
        ];
        return new(corners.Distinct().Aggregate(Node.Min), corners.Distinct().Aggregate(Node.Max));
    }

    private static Interval Unless(Node unbounded, Interval bounds)
    {
        Node infinity = unbounded.Graph.Constant(double.PositiveInfinity);
        return new(Node.If(unbounded, -infinity, bounds.Low), Node.If(unbounded, infinity, bounds.High));
    }
}
