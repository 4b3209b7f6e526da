using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>The two sides of a switch on states. That of a floor has its argument on the left, and no right.</summary>
internal sealed record SwitchSides(Node Mode, Node Left, Node? Right);

/// <summary>
/// Replaces the comparisons and floors of states by values that the solver holds for a piece. A step then sees smooth
/// equations, and the change is found on its interpolant. Kinks such as min and max are left in the rates, where the
/// error control copes with them and where a solution may rest on them.
/// </summary>
internal sealed class HeldSwitches(Graph graph, IReadOnlyList<Node> rates)
{
    private readonly Dictionary<(Node, Node?), SwitchSides> _bySides = [];
    private readonly Dictionary<Node, Node> _smooth = [];
    private readonly Dictionary<Node, bool> _moves = [];

    /// <summary>Each switch comes after those within it.</summary>
    public List<SwitchSides> All { get; } = [];

    /// <summary>The held form of a comparison whose two sides are a switch already, or null.</summary>
    public Node? Known(Node node)
    {
        if (node.Op is not (Op.Less or Op.LessOrEqual))
            return null;
        Node a = _smooth.GetValueOrDefault(node.A, node.A), b = _smooth.GetValueOrDefault(node.B, node.B);
        return _bySides.ContainsKey(a.Id < b.Id ? (a, b) : (b, a)) ? Compare(node.Op, a, b) : null;
    }

    /// <summary>The terms with their jumps held.</summary>
    public Node[] WithoutJumps(IReadOnlyList<Node> terms)
    {
        HashSet<Node> jumps = JumpsIn(terms);
        if (jumps.Count == 0)
            return [.. terms];
        return graph.Rewrite(terms, (node, held) => jumps.Contains(node) ? Smooth(node) : Continued(node, held));
    }

    /// <summary>The term with its kinks held too, as one must be whose zeros or lowest point are sought.</summary>
    public Node Smooth(Node term)
    {
        foreach (Node node in Graph.Reachable([term], node => !_smooth.ContainsKey(node)))
        {
            if (_smooth.ContainsKey(node))
                continue;
            Node[] held = Array.ConvertAll(node.Operands, operand => _smooth[operand]);
            Node? changed = node.IsLeaf ? node : Hold(node, held) ?? Continued(node, held);
            _smooth[node] = changed ?? graph.Apply(node.Op, held);
        }
        return _smooth[term];
    }

    /// <summary>Whether a term of the states changes between two events.</summary>
    public bool Moves(Node term)
    {
        foreach (Node node in Graph.Reachable([term], node => !_moves.ContainsKey(node)))
        {
            bool isMoving = node.Symbol == Symbol.Time || (node.Symbol == Symbol.State && !rates[node.Index].Is(0));
            _moves.TryAdd(node, isMoving || Array.Exists(node.Operands, _moves.GetValueOrDefault));
        }
        return _moves[term];
    }

    // A guard's comparison chooses NaN, and if(a < b, a, b) is a minimum. Neither is a jump of the solution.
    private static bool IsNoJump(Node node) => node.Op == Op.Select
        && (double.IsNaN(node.B.Value) || (node.A.Operands.Contains(node.B) && node.A.Operands.Contains(node.C)));

    private static HashSet<Node> JumpsIn(IReadOnlyList<Node> terms)
    {
        List<Node> nodes = Graph.Reachable(terms, node => node.Level == Level.State);
        HashSet<Node> used = [.. terms], jumps = [];
        for (int i = nodes.Count - 1; i >= 0; i--)
        {
            Node node = nodes[i];
            if (node.Level < Level.State || !used.Contains(node))
                continue;
            if (node.Op is Op.Less or Op.LessOrEqual or Op.Floor)
                jumps.Add(node);
            else
                used.UnionWith(IsNoJump(node) ? node.Operands[1..] : node.Operands);
        }
        return jumps;
    }

    // The operand that must stay within a function's domain, if it has limits.
    private static Node? Limited(Node node) => node.Op switch
    {
        Op.Sqrt or Op.Log or Op.Log10 or Op.Pow or Op.Asin or Op.Acos => node.A,
        Op.Divide => node.B,
        _ => null,
    };

    private static IEnumerable<Node> VariablesOf(Node term) =>
        Graph.Reachable([term]).Where(node => node.Symbol is Symbol.State or Symbol.Time);

    // As in if(h > 0, sqrt(h), 0).
    private static bool ProtectsADomain(Node choice)
    {
        HashSet<Node> compared = [.. VariablesOf(choice.A)];
        IEnumerable<Node> limited = Graph.Reachable([choice.B, choice.C]).Select(Limited).OfType<Node>();
        return Graph.Reachable(limited).Exists(compared.Contains);
    }

    // A held branch runs on past its switch, and may be undefined there. The term as it was written then serves.
    private Node? Continued(Node node, Node[] held)
    {
        if (held.SequenceEqual(node.Operands))
            return null;
        if (node.Op is Op.AtLeast or Op.AtMost)
            return held[1];
        bool isAtRisk = node.Op == Op.Select
            ? held[0] != node.A && ProtectsADomain(node)
            : Limited(node) is { } operand && !held.Contains(operand);
        if (!isAtRisk)
            return null;
        Node value = graph.Apply(node.Op, held);
        return Node.If((value - value).EqualTo(graph.Zero), value, node);
    }

    private Node? Hold(Node node, Node[] held)
    {
        bool isSwitch = node.Op is Op.Less or Op.LessOrEqual or Op.Min or Op.Max or Op.Abs or Op.Floor;
        if (!isSwitch || !Array.Exists(held, operand => operand.Level == Level.State) || !Array.Exists(held, Moves))
            return null;
        switch (node.Op)
        {
            case Op.Less or Op.LessOrEqual:
                return Compare(node.Op, held[0], held[1]);
            case Op.Min or Op.Max:
                // Where an operand is undefined, neither order holds, and the sum passes the NaN on.
                Node isLess = Compare(Op.Less, held[0], held[1]), isNotLess = Compare(Op.LessOrEqual, held[1], held[0]);
                (Node ifLess, Node ifNot) = node.Op == Op.Min ? (held[0], held[1]) : (held[1], held[0]);
                return Node.If(isLess, ifLess, Node.If(isNotLess, ifNot, held[0] + held[1]));
            case Op.Abs:
                return Node.If(Compare(Op.Less, held[0], graph.Zero), -held[0], held[0]);
            default:
                return ModeOf(held[0], null);
        }
    }

    // x < 2, x >= 2 and 2 < x are one switch.
    private Node Compare(Op op, Node a, Node b)
    {
        Node equal = graph.Constant(Mode.Equal);
        return a.Id < b.Id ? graph.Apply(op, ModeOf(a, b), equal) : graph.Apply(op, equal, ModeOf(b, a));
    }

    private Node ModeOf(Node left, Node? right)
    {
        if (!_bySides.TryGetValue((left, right), out SwitchSides? sides))
        {
            _bySides[(left, right)] = sides = new SwitchSides(graph.Variable(Symbol.Mode, All.Count), left, right);
            All.Add(sides);
        }
        return sides.Mode;
    }
}
