using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>Builds a * b + c with its signs inside the operation, so that no negated value needs a register.</summary>
internal static class MultiplyAdd
{
    public static Node Of(Node a, Node b, Node c)
    {
        if (IsTrivialFactor(a) || IsTrivialFactor(b) || c.Is(0) || (a.IsConstant && b.IsConstant))
            return a * b + c;
        Graph graph = a.Graph;
        bool isProductNegated = IsNegated(a) != IsNegated(b);
        Node[] operands = [Unsigned(a), Unsigned(b), Unsigned(c)];
        return (isProductNegated, IsNegated(c)) switch
        {
            (false, false) => graph.Plain(Op.MulAdd, operands),
            (false, true) => graph.Plain(Op.MulSubtract, operands),
            (true, false) => graph.Plain(Op.SubtractMul, operands),
            (true, true) => -graph.Plain(Op.MulAdd, operands),
        };
    }

    private static bool IsTrivialFactor(Node factor) => factor.Is(0) || factor.Is(1) || factor.Is(-1);

    private static bool IsNegated(Node term) => term.Op == Op.Negate;

    private static Node Unsigned(Node term) => IsNegated(term) ? term.A : term;
}
