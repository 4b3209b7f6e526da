using MathNet.Numerics;

namespace EnsembleRunner.Models;

/// <summary>
/// Rewritings that change no finite result by a bit, but for the sign of a zero. A product with a constant 0 is 0, as
/// derivatives and factorizations need; those that the user wrote come through <see cref="Composites.Product"/>.
/// </summary>
internal static class Simplifier
{
    private const int LargestMultipliedPower = 16;

    /// <summary>A simpler term for the operation, or null.</summary>
    public static Node? Simplify(Graph graph, Op op, Node[] operands)
    {
        Node a = operands[0], b = operands[^1];
        if (op == Op.Select)
            return SimplifySelect(a, operands[1], b);
        if (op is >= Op.Less and <= Op.Not)
            return SimplifyTruth(graph, op, a, b);
        if (Array.TrueForAll(operands, operand => operand.IsConstant))
            return graph.Constant(Evaluate(graph, op, Array.ConvertAll(operands, operand => operand.Value)));

        return op switch
        {
            Op.Negate when a.Op == Op.Negate => a.A,
            Op.Add when a.Is(0) => b,
            Op.Add or Op.Subtract when b.Is(0) => a,
            Op.Add when b.Op == Op.Negate => a - b.A,
            Op.Add when a.Op == Op.Negate => b - a.A,
            Op.Subtract when a.Is(0) => -b,
            Op.Subtract when b.Op == Op.Negate => a + b.A,
            Op.Subtract when a.Op == Op.Negate => -(a.A + b),
            Op.Multiply when a.Is(0) || b.Is(0) => graph.Zero,
            Op.ZeroTimes when b.IsFinite => a,
            Op.Multiply when a.Is(1) => b,
            Op.Multiply when a.Is(-1) => -b,
            Op.Multiply or Op.Divide when b.Is(1) => a,
            Op.Multiply or Op.Divide when b.Is(-1) => -a,
            Op.Multiply or Op.Divide when a.Op == Op.Negate => -graph.Apply(op, a.A, b),
            Op.Multiply or Op.Divide when b.Op == Op.Negate => -graph.Apply(op, a, b.A),
            Op.Min or Op.Max when a == b => a,
            Op.Min or Op.Max when b.IsConstant => graph.Plain(op, b, a),
            Op.Pow when b.IsConstant => Power(a, b.Value),
            _ => null,
        };
    }

    /// <summary>Any operation of a graph, on numbers.</summary>
    public static double Evaluate(Graph graph, Op op, double[] x) => op == Op.Root
        ? graph.RootFunctions[(int)x[0]].Solve(x[1], x[2], x[RootFunction.FirstArgument..])
        : Evaluate(op, x[0], x.Length > 1 ? x[1] : 0, x[^1]);

    /// <summary>An operation on numbers, with 1 and 0 as truth values.</summary>
    public static double Evaluate(Op op, double a, double b, double c) => op switch
    {
        Op.Add => a + b,
        Op.Subtract => a - b,
        Op.Multiply or Op.ZeroTimes => a * b,
        Op.Divide => a / b,
        Op.Negate => -a,
        Op.MulAdd => Math.FusedMultiplyAdd(a, b, c),
        Op.MulSubtract => Math.FusedMultiplyAdd(a, b, -c),
        Op.SubtractMul => Math.FusedMultiplyAdd(-a, b, c),
        Op.Min or Op.AtMost => Math.Min(a, b),
        Op.Max or Op.AtLeast => Math.Max(a, b),
        Op.Abs => Math.Abs(a),
        Op.Sqrt => Math.Sqrt(a),
        Op.Floor => Math.Floor(a),
        Op.Select => a != 0 ? b : c,
        Op.Less => a < b ? 1 : 0,
        Op.LessOrEqual => a <= b ? 1 : 0,
        Op.Equal => a == b ? 1 : 0,
        Op.And => a != 0 && b != 0 ? 1 : 0,
        Op.Or => a != 0 || b != 0 ? 1 : 0,
        Op.Not => a == 0 ? 1 : 0,
        Op.Exp => Math.Exp(a),
        Op.Log => Math.Log(a),
        Op.Log10 => Math.Log10(a),
        Op.Sin => Math.Sin(a),
        Op.Cos => Math.Cos(a),
        Op.Tanh => Math.Tanh(a),
        Op.Pow => Math.Pow(a, b),
        Op.Tan => Math.Tan(a),
        Op.Asin => Math.Asin(a),
        Op.Acos => Math.Acos(a),
        Op.Atan => Math.Atan(a),
        Op.Atan2 => Math.Atan2(a, b),
        Op.Sinh => Math.Sinh(a),
        Op.Cosh => Math.Cosh(a),
        Op.Erf => SpecialFunctions.Erf(a),
        _ => throw new ArgumentOutOfRangeException(nameof(op)),
    };

    // The two constant truth values are 0 < 1 and 1 < 0.
    private static Node Truth(Graph graph, bool holds) =>
        holds ? graph.Plain(Op.Less, graph.Zero, graph.One) : graph.Plain(Op.Less, graph.One, graph.Zero);

    private static bool Holds(Node constantTruth) => constantTruth.A.Is(0);

    private static Node? SimplifySelect(Node truth, Node chosen, Node other)
    {
        if (truth.Level == Level.Constant)
            return Holds(truth) ? chosen : other;
        if (truth.Op == Op.Not)
            return Node.If(truth.A, other, chosen);
        return chosen == other ? chosen : null;
    }

    private static Node? SimplifyTruth(Graph graph, Op op, Node a, Node b) => op switch
    {
        Op.Not when a.Level == Level.Constant => Truth(graph, !Holds(a)),
        Op.Not when a.Op == Op.Not => a.A,
        Op.And or Op.Or when a.Level == Level.Constant => Holds(a) == (op == Op.And) ? b : a,
        Op.And or Op.Or when b.Level == Level.Constant => Holds(b) == (op == Op.And) ? a : b,
        _ when a.IsConstant && b.IsConstant => Truth(graph, Evaluate(op, a.Value, b.Value, 0) != 0),
        _ => null,
    };

    // This is the one rewriting that can change bits: a small whole power becomes a product, by repeated squaring.
    // Its error is within an ulp for each factor.
    private static Node? Power(Node x, double exponent)
    {
        if (exponent == 0.5)
            return x.Apply(Op.Sqrt);
        if (exponent != Math.Floor(exponent) || Math.Abs(exponent) > LargestMultipliedPower)
            return null;
        Node product = x.Graph.One;
        for (int rest = (int)Math.Abs(exponent); rest > 0; rest /= 2)
        {
            if (rest % 2 == 1)
                product *= x;
            x *= x;
        }
        return exponent < 0 ? 1 / product : product;
    }
}
