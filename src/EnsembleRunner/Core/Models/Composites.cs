namespace EnsembleRunner.Models;

/// <summary>
/// The operations of the language that are built from several of the graph's. Their jumps are floors and comparisons,
/// so the solver locates them.
/// </summary>
internal static class Composites
{
    private static readonly double JustBelowOne = Math.BitDecrement(1.0), JustBelowHalf = Math.BitDecrement(0.5);

    /// <summary>A product that the user wrote, in which a constant 0 acts as a varied value of 0 would.</summary>
    public static Node Product(Node a, Node b)
    {
        if (a.Is(0))
            return a.Graph.Apply(Op.ZeroTimes, a, b);
        return b.Is(0) ? a.Graph.Apply(Op.ZeroTimes, b, a) : a * b;
    }

    public static Node Ceiling(Node x) => -(-x).Apply(Op.Floor);

    /// <summary>Halves go away from zero. Adding a whole half would also round up the number just below one.</summary>
    public static Node Round(Node x)
    {
        Node size = (x.Apply(Op.Abs) + JustBelowHalf).Apply(Op.Floor);
        return Node.If(x < x.Graph.Zero, -size, size);
    }

    /// <summary>1, -1 or 0, and NaN for a NaN.</summary>
    public static Node Sign(Node x)
    {
        Graph graph = x.Graph;
        return Node.If(x > graph.Zero, graph.One, Node.If(x < graph.Zero, -graph.One, Product(graph.Zero, x)));
    }

    /// <summary>The remainder, from 0 up to the period but never equal to a finite one.</summary>
    public static Node Mod(Node x, Node period)
    {
        Graph graph = x.Graph;
        Node rest = x - period * (x / period).Apply(Op.Floor), last = period * JustBelowOne;
        rest = graph.Apply(Op.AtLeast, Node.Min(graph.Zero, last), rest);
        rest = graph.Apply(Op.AtMost, Node.Max(graph.Zero, last), rest);
        if (period.IsFinite)
            return rest;

        // This is the limit for ever longer periods: a negative number lies at the far end of the cycle before.
        Node infinity = graph.Constant(double.PositiveInfinity);
        return Node.If(period.EqualTo(infinity), Node.If(x < graph.Zero, infinity, x), rest);
    }

    /// <summary>The angle of the point (x, y).</summary>
    public static Node Atan2(Node y, Node x)
    {
        Graph graph = y.Graph;
        Node angle = graph.Apply(Op.Atan2, y, x);
        if (angle.Level < Level.Time)
            return angle;

        // Mirroring the third quadrant changes no value, but makes the jump from pi to -pi a switch.
        Node mirror = Node.If((y < graph.Zero) & (x < graph.Zero), -graph.One, graph.One);
        return mirror * graph.Apply(Op.Atan2, mirror * y, x);
    }
}
