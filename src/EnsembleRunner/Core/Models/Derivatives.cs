namespace EnsembleRunner.Models;

/// <summary>
/// Exact sparse derivatives. Each tree of terms that are used once is swept in reverse, and the shared terms between
/// the trees are chained forward. Plain forward mode would multiply out a rate's factors once for each of them.
/// </summary>
internal static class Derivatives
{
    // Exponential slopes are capped, or the far side of a logistic switch would be zero times infinity.
    private const double Steepest = 1e150;

    /// <summary>
    /// For each root, its derivative by each variable on which it depends, keyed by the variable's place.
    /// </summary>
    public static Dictionary<int, Node>[] Gradients(IReadOnlyList<Node> roots, IReadOnlyList<Node> variables)
    {
        Dictionary<Node, Dictionary<int, Node>> gradients = [];
        for (int i = 0; i < variables.Count; i++)
            gradients[variables[i]] = new() { [i] = variables[i].Graph.One };

        HashSet<Node> dependent = [.. variables];
        List<Node> nodes = [];
        foreach (Node node in Graph.Reachable(roots))
        {
            if (!IsFlat(node) && Array.Exists(node.Operands, dependent.Contains) && dependent.Add(node))
                nodes.Add(node);
        }

        // Branches are chained forward too, since in reverse a NaN of the branch not taken would meet a zero.
        Dictionary<Node, int> uses = Graph.Uses(nodes, roots);
        HashSet<Node> boundary = [.. roots, .. nodes.Where(Branches).SelectMany(node => node.Operands)];
        foreach (Node node in nodes)
        {
            if (Branches(node))
                gradients[node] = OfBranches(node, gradients);
            else if (uses.GetValueOrDefault(node) > 1 || boundary.Contains(node))
                gradients[node] = OfTree(node, gradients, dependent);
        }
        return [.. roots.Select(root => gradients.GetValueOrDefault(root) ?? [])];
    }

    /// <summary>Each root's derivative by one variable.</summary>
    public static Node[] By(IReadOnlyList<Node> roots, Node variable) =>
        Array.ConvertAll(Gradients(roots, [variable]), gradient => gradient.GetValueOrDefault(0, variable.Graph.Zero));

    /// <summary>
    /// Each root's change for given changes of some variables: one directional derivative, in forward mode.
    /// </summary>
    public static Node[] Along(IReadOnlyList<Node> roots, Dictionary<Node, Node> seeds)
    {
        Dictionary<Node, Node> changes = new(seeds);
        Node Change(Node node) => changes.GetValueOrDefault(node, node.Graph.Zero);
        foreach (Node node in Graph.Reachable(roots))
        {
            if (IsFlat(node) || Array.TrueForAll(node.Operands, operand => Change(operand).Is(0)))
                continue;
            if (Branches(node))
            {
                changes[node] = Node.If(Choice(node), Change(node.Operands[^2]), Change(node.Operands[^1]));
                continue;
            }
            Node? sum = null;
            foreach ((int i, Node operand) in node.Operands.Index())
            {
                if (Change(operand).Is(0))
                    continue;
                Node term = Partial(node, i) * Change(operand);
                sum = sum is null ? term : sum + term;
            }
            changes[node] = sum!;
        }
        return [.. roots.Select(Change)];
    }

    private static bool IsFlat(Node node) => node.IsTruth || node.Op is Op.Floor or Op.ZeroTimes;

    // The condition under which a branch takes the first of its two values.
    private static Node Choice(Node branch) => branch.Op switch
    {
        Op.Select => branch.A,
        Op.Min => branch.A <= branch.B,
        _ => branch.A >= branch.B,
    };

    private static bool Branches(Node node) => node.Op is Op.Select or Op.Min or Op.Max;

    private static Dictionary<int, Node> OfBranches(Node node, Dictionary<Node, Dictionary<int, Node>> gradients)
    {
        Node truth = Choice(node);
        Dictionary<int, Node> chosen = gradients.GetValueOrDefault(node.Operands[^2]) ?? [];
        Dictionary<int, Node> other = gradients.GetValueOrDefault(node.Operands[^1]) ?? [];
        Node zero = node.Graph.Zero;
        return chosen.Keys.Union(other.Keys).ToDictionary(
            key => key, key => Node.If(truth, chosen.GetValueOrDefault(key, zero), other.GetValueOrDefault(key, zero)));
    }

    private static Dictionary<int, Node> OfTree(
        Node root, Dictionary<Node, Dictionary<int, Node>> gradients, HashSet<Node> dependent)
    {
        Node zero = root.Graph.Zero;
        Dictionary<Node, Node> adjoints = [];
        Stack<(Node Term, Node Adjoint)> pending = new([(root, root.Graph.One)]);
        while (pending.TryPop(out (Node Term, Node Adjoint) next))
        {
            for (int i = 0; i < next.Term.Operands.Length; i++)
            {
                Node operand = next.Term.Operands[i];
                if (!dependent.Contains(operand))
                    continue;
                Node adjoint = next.Adjoint * Partial(next.Term, i);
                if (gradients.ContainsKey(operand))
                    adjoints[operand] = adjoints.GetValueOrDefault(operand, zero) + adjoint;
                else
                    pending.Push((operand, adjoint));
            }
        }

        Dictionary<int, Node> gradient = [];
        foreach ((Node shared, Node adjoint) in adjoints)
        {
            foreach ((int variable, Node derivative) in gradients[shared])
                gradient[variable] = gradient.GetValueOrDefault(variable, zero) + adjoint * derivative;
        }
        return gradient;
    }

    // An infinite slope at zero, as of a root, counts as none: an empty tank must not stop an implicit method.
    private static Node Partial(Node node, int operand)
    {
        Graph graph = node.Graph;
        Node a = node.A;
        return node.Op switch
        {
            Op.Add => graph.One,
            Op.Subtract => operand == 0 ? graph.One : -graph.One,
            Op.Negate => -graph.One,
            Op.Multiply => node.Operands[1 - operand],
            Op.Divide => operand == 0 ? 1 / node.B : -(node * (1 / node.B)),
            Op.Abs => Node.If(a < graph.Zero, -graph.One, graph.One),
            Op.Sqrt => Node.If(a.EqualTo(graph.Zero), graph.Zero, 0.5 / node),
            Op.AtLeast or Op.AtMost => operand == 0 ? graph.Zero : graph.One,
            Op.Exp => Node.Min(graph.Constant(Steepest), node),
            Op.Sinh => Node.Min(graph.Constant(Steepest), a.Apply(Op.Cosh)),
            Op.Cosh => Node.Max(graph.Constant(-Steepest), Node.Min(graph.Constant(Steepest), a.Apply(Op.Sinh))),
            Op.Log => 1 / a,
            Op.Log10 => 1 / a * (1 / Math.Log(10)),
            Op.Sin => a.Apply(Op.Cos),
            Op.Cos => -a.Apply(Op.Sin),
            Op.Tan => node * node + 1,
            Op.Asin => SlopeOfAsin(a),
            Op.Acos => -SlopeOfAsin(a),
            Op.Atan => 1 / (a * a + 1),
            Op.Atan2 => OverSquaredRadius(operand == 0 ? node.B : -a, a, node.B),
            Op.Erf => (-(a * a)).Apply(Op.Exp) * (2 / Math.Sqrt(Math.PI)),
            Op.Root => RootFunction.Of(node).Partial(node, operand),
            Op.Tanh => 1 - node * node,
            Op.Pow when operand == 0 =>
                Node.If(a.EqualTo(graph.Zero), node.B.EqualTo(graph.One).AsNumber(), node.B * (node / a)),
            Op.Pow => Node.If(a.EqualTo(graph.Zero), graph.Zero, node * a.Apply(Op.Log)),
            _ => throw new InvalidOperationException($"{node.Op} has no derivative."),
        };
    }

    private static Node SlopeOfAsin(Node x)
    {
        Node rest = (1 - x) * (x + 1), zero = x.Graph.Zero;
        return Node.If(rest.EqualTo(zero), zero, 1 / rest.Apply(Op.Sqrt));
    }

    private static Node OverSquaredRadius(Node term, Node y, Node x)
    {
        Node square = x * x + y * y, zero = x.Graph.Zero;
        return Node.If(square.EqualTo(zero), zero, term / square);
    }
}
