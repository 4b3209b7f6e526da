namespace EnsembleRunner.Models;

/// <summary>
/// Makes the terms of a model, sharing equal ones and folding constants. Nothing that walks a graph recurses, since
/// a chain of terms can be as long as the model.
/// </summary>
internal sealed class Graph
{
    public const int MaxNodes = 4_000_000;

    private readonly Dictionary<Key, Node> _nodes = [];

    public Graph()
    {
        Zero = Constant(0);
        One = Constant(1);
        Time = Variable(Symbol.Time, 0);
    }

    public Node Zero { get; }

    public Node One { get; }

    public Node Time { get; }

    public int Count => _nodes.Count;

    /// <summary>The functions whose zeros the nodes of <see cref="Op.Root"/> stand for.</summary>
    public List<RootFunction> RootFunctions { get; } = [];

    /// <summary>The nodes that the roots need, each after its operands.</summary>
    public static List<Node> Reachable(IEnumerable<Node> roots, Func<Node, bool>? descend = null)
    {
        HashSet<Node> seen = [.. roots];
        List<Node> found = [.. seen];
        for (int i = 0; i < found.Count; i++)
        {
            if (descend?.Invoke(found[i]) == false)
                continue;
            foreach (Node operand in found[i].Operands)
            {
                if (seen.Add(operand))
                    found.Add(operand);
            }
        }
        found.Sort((a, b) => a.Id - b.Id);
        return found;
    }

    /// <summary>How many of the nodes and roots use each node.</summary>
    public static Dictionary<Node, int> Uses(List<Node> nodes, IEnumerable<Node> roots)
    {
        Dictionary<Node, int> uses = new(nodes.Count);
        foreach (Node used in nodes.SelectMany(node => node.Operands).Concat(roots))
            uses[used] = uses.GetValueOrDefault(used) + 1;
        return uses;
    }

    /// <summary>
    /// Builds the roots anew. The rule gets each node with its new operands, and may give a replacement.
    /// </summary>
    public Node[] Rewrite(IReadOnlyList<Node> roots, Func<Node, Node[], Node?> rule)
    {
        Dictionary<Node, Node> image = [];
        foreach (Node node in Reachable(roots))
        {
            Node[] operands = Array.ConvertAll(node.Operands, operand => image[operand]);
            image[node] = rule(node, operands) ?? (node.IsLeaf ? node : Apply(node.Op, operands));
        }
        return [.. roots.Select(root => image[root])];
    }

    public Node[] Substitute(IReadOnlyList<Node> roots, Func<Node, Node?> replacement) =>
        Rewrite(roots, (node, _) => replacement(node));

    public Node Constant(double value) => Intern(Op.Constant, [], value, Symbol.None, Level.Constant);

    public Node Variable(Symbol symbol, int index) => Intern(Op.Variable, [], index, symbol, symbol switch
    {
        Symbol.Value => Level.Member,
        Symbol.Forcing or Symbol.Switch or Symbol.Mode or Symbol.PieceRow => Level.Piece,
        Symbol.Time => Level.Time,
        _ => Level.State,
    });

    public Node[] Variables(Symbol symbol, int count) =>
        [.. Enumerable.Range(0, count).Select(index => Variable(symbol, index))];

    public Node Apply(Op op, params Node[] operands)
    {
        if (Simplifier.Simplify(this, op, operands) is { } simpler)
            return simpler;

        // With their operands in a fixed order, a + b and b + a are one node.
        bool commutes = op is Op.Add or Op.Multiply or Op.Equal or Op.And or Op.Or;
        if (commutes && operands[0].Id > operands[1].Id)
            operands = [operands[1], operands[0]];
        return Plain(op, operands);
    }

    /// <summary>The operation as it stands, with no simplification.</summary>
    public Node Plain(Op op, params Node[] operands)
    {
        Level level = Level.Constant;
        foreach (Node operand in operands)
            level = operand.Level > level ? operand.Level : level;

        // Nothing bounds a root over a span of time, so one that moves is watched as a state is.
        if (op == Op.Root && level == Level.Time)
            level = Level.State;
        return Intern(op, operands, 0, Symbol.None, level);
    }

    private Node Intern(Op op, Node[] operands, double value, Symbol symbol, Level level)
    {
        int Id(int i) => i < operands.Length ? operands[i].Id : -1;
        string? more = operands.Length > 3 ? string.Join(' ', operands[3..].Select(operand => operand.Id)) : null;
        Key key = new(op, symbol, Id(0), Id(1), Id(2), BitConverter.DoubleToInt64Bits(value), more);
        if (_nodes.TryGetValue(key, out Node? node))
            return node;
        if (_nodes.Count >= MaxNodes)
        {
            throw new InputException(
                $"The model and its derivatives have more than {MaxNodes} terms. Make the model smaller or "
                + "less densely coupled, or use an explicit method such as rk45.");
        }
        return _nodes[key] = new Node(this, _nodes.Count, op, operands, value, symbol, level);
    }

    // A class, so that the dictionary's code comes precompiled with the runtime.
    private sealed record Key(Op Op, Symbol Symbol, int A, int B, int C, long Bits, string? More)
    {
        public bool Equals(Key? other) =>
            other is not null && Op == other.Op && Symbol == other.Symbol
            && A == other.A && B == other.B && C == other.C && Bits == other.Bits && More == other.More;

        public override int GetHashCode() => HashCode.Combine((int)Op * 32 + (int)Symbol, A, B, C, Bits, More);
    }
}
