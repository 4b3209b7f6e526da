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
            bounds[node] = node.Level < Level.Time || node.IsLeaf ? new(node, node) : Enclose(node, bounds);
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
            case Op.ZeroTimes:
                return a;
            case Op.AtLeast or Op.AtMost:
                return b;
            case Op.Abs:
                return Size(a);
            case Op.Multiply when node.A == node.B:
                // Past a pole this stays unbounded. The slope 1 + tan^2 must not claim that tan only rises there.
                Interval size = Size(a);
                Node endless = a.Low.EqualTo(graph.Constant(double.NegativeInfinity));
                return Unless(endless, new(size.Low * size.Low, size.High * size.High));
            case Op.MulAdd or Op.MulSubtract or Op.SubtractMul:
                return Fused(node.Op, Corners(Op.Multiply, a, bounds[node.B]), b);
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
            case Op.Exp or Op.Tanh or Op.Sinh or Op.Atan or Op.Erf or Op.Floor:
                return Rising(node.Op, a);
            case Op.Cosh:
                return Rising(node.Op, Size(a));
            case Op.Asin:
                return Rising(node.Op, WithinOne(a));
            case Op.Acos:
                return new(WithinOne(a).High.Apply(node.Op), WithinOne(a).Low.Apply(node.Op));
            case Op.Tan:
                // Poles lie pi apart, and the cosine changes its sign at each.
                Node pole = a.Low.Apply(Op.Cos) * a.High.Apply(Op.Cos) <= graph.Zero;
                return Unless(pole | (a.High - a.Low >= graph.Constant(Math.PI)), Rising(node.Op, a));
            case Op.Atan2:
                return Angles(a, b);
            default:
                throw new InvalidOperationException($"{node.Op} has no bounds.");
        }
    }

    private static Interval Rising(Op function, Interval x) => new(x.Low.Apply(function), x.High.Apply(function));

    private static Interval Size(Interval x) =>
        new(Node.Max(x.Low.Graph.Zero, Node.Max(x.Low, -x.High)), Node.Max(-x.Low, x.High));

    private static Interval WithinOne(Interval x) =>
        new(Node.Max(-x.Low.Graph.One, x.Low), Node.Min(x.Low.Graph.One, x.High));

    private static Interval Fused(Op op, Interval product, Interval addend) => op switch
    {
        Op.MulAdd => new(product.Low + addend.Low, product.High + addend.High),
        Op.MulSubtract => new(product.Low - addend.High, product.High - addend.Low),
        _ => new(addend.Low - product.High, addend.High - product.Low),
    };

    // The corners of a box have its extreme angles, unless it touches the jump along the negative x axis.
    private static Interval Angles(Interval y, Interval x)
    {
        Node zero = y.Low.Graph.Zero, pi = zero.Graph.Constant(Math.PI);
        Node jumps = (x.Low <= zero) & (y.Low <= zero) & (y.High >= zero);
        Interval corners = Corners(Op.Atan2, y, x);
        return new(Node.If(jumps, -pi, corners.Low), Node.If(jumps, pi, corners.High));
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
