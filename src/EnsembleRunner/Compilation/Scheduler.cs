using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>
/// Turns assignments into statements, cut into pieces that the JIT compiler optimises well. Calls of one function are
/// gathered, so that they run as one loop and no register has to survive a call.
/// </summary>
internal sealed class Scheduler
{
    // Measured: much longer methods compile slower and lose their registers, and shorter ones pass more through memory.
    private const int OperationsInPiece = 700;

    // Bounds the emitter's recursion and the JIT compiler's.
    private const int DeepestTree = 24;

    private readonly Func<Node, Address?> _given;
    private readonly Dictionary<Node, Address> _callResults = [];
    private readonly List<List<Statement>> _pieces = [[]];
    private readonly Dictionary<Node, int> _pieceOf = [];
    private readonly HashSet<Node> _pinned = [];
    private int _operations, _inPiece, _end;

    private Scheduler(Func<Node, Address?> given, int firstFreeRow) => (_given, _end) = (given, firstFreeRow);

    /// <param name="assignments">What to compute. Stores happen in this order.</param>
    /// <param name="given">Where a variable or a hoisted term lies, or null for a term to compute here.</param>
    /// <param name="firstFreeRow">Where temporary values may go.</param>
    public static Routine Schedule(IReadOnlyList<Assignment> assignments, Func<Node, Address?> given, int firstFreeRow)
    {
        Scheduler scheduler = new(given, firstFreeRow);
        scheduler.GatherCalls(assignments.Select(assignment => assignment.Value));
        foreach (Assignment assignment in assignments)
            scheduler.Assign(assignment.Value, assignment.To);
        return new Routine(scheduler.Finish(), scheduler._operations, scheduler._end);
    }

    private Address? InMemory(Node node) => _given(node) ?? _callResults.GetValueOrDefault(node);

    // A negation costs nothing once it is folded into its user, so each user repeats it.
    private IEnumerable<Node> Inputs(Node[] operands) => operands.Select(WithoutSign);

    private Node WithoutSign(Node node) => node.Op == Op.Negate && InMemory(node) is null ? WithoutSign(node.A) : node;

    private void GatherCalls(IEnumerable<Node> roots)
    {
        List<Node> nodes = Graph.Reachable(roots, node => _given(node) is null).FindAll(node => _given(node) is null);
        Dictionary<Node, int> depth = [];
        foreach (Node node in nodes)
            depth[node] = (node.IsLeaf ? 0 : node.Operands.Max(depth.GetValueOrDefault)) + (node.IsCall ? 1 : 0);

        foreach (IGrouping<int, Node> group in nodes.Where(node => node.IsCall)
            .GroupBy(node => depth[node] * 64 + (int)node.Op).OrderBy(group => group.Key))
        {
            Node[] calls = [.. group];
            int first = _end;
            for (int operand = 0; operand < calls[0].Operands.Length; operand++)
            {
                foreach (Node call in calls)
                    Assign(call.Operands[operand], new Address(Area.Work, _end++));
            }
            _pieces[^1].Add(new Statement.Call(calls[0].Op, first, calls.Length));
            for (int i = 0; i < calls.Length; i++)
                _callResults[calls[i]] = new Address(Area.Work, first + i);
            _operations += calls.Length * (calls[0].Op switch { Op.Exp => 20, Op.Pow => 120, _ => 45 });
        }
    }

    private void Assign(Node root, Address? to)
    {
        bool Ready(Node node) => node.IsConstant || _pieceOf.ContainsKey(node) || InMemory(node) is not null;
        Stack<Node> pending = new(Inputs([root]));
        while (pending.TryPeek(out Node? node))
        {
            if (Ready(node))
                pending.Pop();
            else if (Inputs(node.Operands).FirstOrDefault(operand => !Ready(operand)) is { } operand)
                pending.Push(operand);
            else
            {
                Append(new Statement.Keep(node), node.Op is Op.Divide or Op.Sqrt ? 4 : 1);
                _pieceOf[node] = _pieces.Count - 1;
            }
        }
        if (to is null)
            _pinned.UnionWith(Inputs([root]));
        else
            Append(new Statement.Store(root, to), 1);
    }

    private void Append(Statement statement, int operations)
    {
        if (++_inPiece > OperationsInPiece)
        {
            _pieces.Add([]);
            _inPiece = 1;
        }
        _pieces[^1].Add(statement);
        _operations += operations;
    }

    private IEnumerable<Node> Reads(Statement statement) => Inputs(Operands(statement));

    // Terms used once are left to their user's expression. Terms that a later piece needs get a row.
    private List<Piece> Finish()
    {
        Dictionary<Node, int> uses = [], lastPiece = [];
        Dictionary<Node, Address> rows = [];
        for (int piece = 0; piece < _pieces.Count; piece++)
        {
            foreach (Statement statement in _pieces[piece])
            {
                foreach (Node read in Reads(statement))
                    (uses[read], lastPiece[read]) = (uses.GetValueOrDefault(read) + 1, piece);
                if (statement is Statement.Store { To.Area: Area.Result } store && _pieceOf.ContainsKey(store.Value))
                    rows.TryAdd(store.Value, store.To);
            }
        }

        List<Piece> pieces = [];
        Stack<Address> free = new();
        List<Address>[] released = [.. _pieces.Select(_ => new List<Address>())];
        HashSet<Node> stored = [.. _pieces.SelectMany((piece, index) => piece.OfType<Statement.Store>()
            .Where(store => _pieceOf.GetValueOrDefault(store.Value, -1) == index
                && rows.GetValueOrDefault(store.Value) == store.To)
            .Select(store => store.Value))];
        for (int index = 0; index < _pieces.Count; index++)
        {
            Piece piece = new([], []);
            Dictionary<Node, int> treeDepth = [];
            foreach (Statement statement in _pieces[index])
            {
                foreach (Node read in Reads(statement))
                {
                    if ((InMemory(read) ?? (_pieceOf.GetValueOrDefault(read, index) < index ? rows[read] : null)) is { } at)
                        piece.Loaded[read] = at;
                }
                if (statement is not Statement.Keep { Value: var value })
                {
                    piece.Statements.Add(statement);
                    continue;
                }
                bool crosses = lastPiece.GetValueOrDefault(value) > index;
                int depth = 1 + Reads(statement).Max(treeDepth.GetValueOrDefault);
                if (!crosses && uses.GetValueOrDefault(value) == 1 && depth < DeepestTree && !_pinned.Contains(value))
                {
                    treeDepth[value] = depth;
                    continue;
                }
                piece.Statements.Add(statement);
                if (crosses && !stored.Contains(value))
                {
                    rows[value] = free.TryPop(out Address? reused) ? reused : new Address(Area.Work, _end++);
                    released[lastPiece[value]].Add(rows[value]);
                    piece.Statements.Add(new Statement.Store(value, rows[value]));
                }
            }
            released[index].ForEach(free.Push);
            pieces.Add(piece);
        }
        return pieces;
    }

    private static Node[] Operands(Statement statement) => statement switch
    {
        Statement.Keep keep => keep.Value.Operands,
        Statement.Store store => [store.Value],
        _ => [],
    };
}
