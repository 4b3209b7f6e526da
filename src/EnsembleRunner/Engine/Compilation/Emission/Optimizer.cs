using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>
/// Trades last bits for speed in the routines that run at every step: it groups a product's factors by how often they
/// change, shares reciprocals, and fuses multiplications into sums. Whatever feeds a root, a logarithm, a power, an
/// inverse sine or cosine, an angle, a floor or a comparison is left as written, since there the last bit can turn 0
/// into a negative number.
/// </summary>
internal static class Optimizer
{
    /// <summary>The same values, computed with fewer and cheaper operations.</summary>
    public static Node[] Optimize(Graph graph, IReadOnlyList<Node> roots) => Fuse(graph, Regroup(graph, roots));

    public static Node[] Regroup(Graph graph, IReadOnlyList<Node> roots)
    {
        List<Node> nodes = Graph.Reachable(roots);
        Dictionary<Node, int> uses = Graph.Uses(nodes, roots);
        HashSet<Node> strict = Strict(nodes);
        bool IsProduct(Node node) => node.Op is Op.Multiply or Op.Divide && IsFree(node, strict);

        // A product that only another product uses is merged into that one.
        HashSet<Node> inner =
        [
            .. nodes.Where(IsProduct)
                .SelectMany(node => node.Op == Op.Divide ? node.Operands[..1] : node.Operands)
                .Where(operand => IsProduct(operand) && uses[operand] == 1),
        ];
        Dictionary<Node, int> divisions = nodes.Where(node => node.Op == Op.Divide).CountBy(node => node.B)
            .ToDictionary();

        Dictionary<Node, Node> image = [];
        foreach (Node node in nodes.Where(node => !inner.Contains(node)))
        {
            if (node.IsLeaf)
                image[node] = node;
            else if (IsProduct(node))
                image[node] = Product(node, inner, image, divisions);
            else
                image[node] = graph.Apply(node.Op, Array.ConvertAll(node.Operands, operand => image[operand]));
        }
        return [.. roots.Select(root => image[root])];
    }

    public static Node[] Fuse(Graph graph, IReadOnlyList<Node> roots)
    {
        List<Node> nodes = Graph.Reachable(roots);
        Dictionary<Node, int> uses = Graph.Uses(nodes, roots);
        HashSet<Node> strict = Strict(nodes);
        bool Fusable(Node term) => term.Op == Op.Multiply && IsFree(term, strict) && uses[term] == 1;

        return graph.Rewrite(roots, (node, fresh) =>
        {
            if (node.Op is not (Op.Add or Op.Subtract) || !IsFree(node, strict))
                return null;
            bool subtract = node.Op == Op.Subtract;
            if (Fusable(node.B) && fresh[1].Op == Op.Multiply)
                return graph.Plain(subtract ? Op.SubtractMul : Op.MulAdd, fresh[1].A, fresh[1].B, fresh[0]);
            if (Fusable(node.A) && fresh[0].Op == Op.Multiply)
                return graph.Plain(subtract ? Op.MulSubtract : Op.MulAdd, fresh[0].A, fresh[0].B, fresh[1]);
            return null;
        });
    }

    private static bool IsFree(Node node, HashSet<Node> strict) => node.Level >= Level.Time && !strict.Contains(node);

    // The terms that must be computed as they are written.
    private static HashSet<Node> Strict(List<Node> nodes) =>
        [.. Graph.Reachable(nodes.Where(IsSensitiveToLastBit).SelectMany(node => node.Operands))];

    private static bool IsSensitiveToLastBit(Node node) =>
        node.Op is Op.Sqrt or Op.Log or Op.Log10 or Op.Pow or Op.Asin or Op.Acos or Op.Atan2
            or Op.Floor or Op.Less or Op.LessOrEqual or Op.Equal;

    private static Node Product(
        Node root, HashSet<Node> inner, Dictionary<Node, Node> image, Dictionary<Node, int> divisions)
    {
        List<Node> factors = [], divisors = [];
        Stack<Node> pending = new([root]);
        while (pending.TryPop(out Node? term))
        {
            if (term != root && !inner.Contains(term))
            {
                factors.Add(image[term]);
                continue;
            }
            if (term.Op == Op.Multiply)
                pending.Push(term.B);
            else if (HasSafeReciprocal(term.B) && (term.B.Level < term.Level || divisions[term.B] > 1))
                factors.Add(1 / image[term.B]);
            else
                divisors.Add(image[term.B]);
            pending.Push(term.A);
        }
        // The slowest factors come first, so that their product is hoisted or shared.
        if (ConstantsCanBeJoined(factors))
            factors = [.. factors.OrderBy(factor => factor.Level)];
        Node product = factors.Aggregate((a, b) => a * b);
        return divisors.Aggregate(product, (a, b) => a / b);
    }

    // Constants whose own product underflows would become a 0, and take the other factors with it.
    private static bool ConstantsCanBeJoined(List<Node> factors)
    {
        double product = 1;
        foreach (Node factor in factors)
            product *= factor.IsConstant ? factor.Value : 1;
        return double.IsNormal(product);
    }

    private static bool HasSafeReciprocal(Node divisor) => !divisor.IsConstant || double.IsNormal(1 / divisor.Value);
}
