using EnsembleRunner.Kernels.Functions;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>
/// Puts the terms of some assignments in order, each just before its first use. Calls of one function are gathered,
/// so that they run as one loop and few values have to survive a call.
/// </summary>
internal sealed class Scheduler
{
    // About how often a search from a good guess evaluates its function, and what it adds to each time.
    private const int EvaluationsInSearch = 3, OperationsInSearch = 15;

    private readonly Func<Node, Address?> _find;
    private readonly Dictionary<Node, Address> _given = [];
    private readonly HashSet<Node> _computed = [];
    private readonly List<Statement> _statements = [];
    private int _operations, _end;

    private Scheduler(Func<Node, Address?> find, int firstFreeRow)
    {
        _find = find;
        _end = firstFreeRow;
    }

    /// <param name="assignments">What to compute. Stores happen in this order.</param>
    /// <param name="given">Where a variable or a hoisted term lies, or null for a term to compute here.</param>
    /// <param name="firstFreeRow">Where temporary values may go.</param>
    public static Routine Schedule(IReadOnlyList<Assignment> assignments, Func<Node, Address?> given, int firstFreeRow)
    {
        Scheduler scheduler = new(given, firstFreeRow);
        scheduler.GatherCalls(scheduler.ToCompute(assignments));
        return scheduler.Finish(assignments);
    }

    /// <summary>The same, but each call is made where it is needed.</summary>
    public static Routine InOrder(IReadOnlyList<Assignment> assignments, Func<Node, Address?> given, int firstFreeRow)
    {
        Scheduler scheduler = new(given, firstFreeRow);
        scheduler.ToCompute(assignments);
        return scheduler.Finish(assignments);
    }

    /// <summary>
    /// The operand to compute next, or null. A fused operation's addend comes first: it is the rest of a long sum, and
    /// the factors would wait in registers.
    /// </summary>
    public static Node? NextOperand(Node node, Predicate<Node> isReady) =>
        node.IsFused && !isReady(node.C) ? node.C : Array.Find(node.Operands, operand => !isReady(operand));

    private static int Cost(Op function) => function switch
    {
        Op.Exp => 20,
        Op.Tan or Op.Erf => 75,
        Op.Pow => 120,
        _ => 45,
    };

    private bool IsReady(Node node) => node.IsConstant || _computed.Contains(node) || _given.ContainsKey(node);

    // Notes where the given terms lie, and returns the others.
    private List<Node> ToCompute(IReadOnlyList<Assignment> assignments)
    {
        List<Node> nodes = Graph.Reachable(
            assignments.Select(assignment => assignment.Value), node => _find(node) is null);
        foreach (Node node in nodes)
        {
            if (_find(node) is { } address)
                _given[node] = address;
        }
        return nodes.FindAll(node => !IsReady(node));
    }

    private Routine Finish(IReadOnlyList<Assignment> assignments)
    {
        foreach (Assignment assignment in assignments)
            Assign(assignment.Value, assignment.To);
        return new Routine(_statements, _given, _operations, _end);
    }

    private void GatherCalls(List<Node> nodes)
    {
        if (!nodes.Exists(node => node.IsCall))
            return;
        Dictionary<Node, int> depth = [];
        foreach (Node node in nodes)
            depth[node] = node.Operands.Max(depth.GetValueOrDefault) + (node.IsCall ? 1 : 0);

        // Calls at the same depth do not depend on each other, so those of one function can run together.
        var groups = nodes.Where(node => node.IsCall).GroupBy(node => (Depth: depth[node], node.Op));
        foreach (var group in groups.OrderBy(group => group.Key))
            Call([.. group]);
    }

    private void Call(Node[] calls)
    {
        if (calls[0].Op == Op.Root)
        {
            Array.ForEach(calls, Search);
            return;
        }
        int first = _end;
        for (int operand = 0; operand < calls[0].Operands.Length; operand++)
        {
            foreach (Node call in calls)
                Assign(call.Operands[operand], new Address(RowArea.Work, _end++));
        }
        _statements.Add(new Statement.Call(calls, first));
        for (int i = 0; i < calls.Length; i++)
            _given[calls[i]] = new Address(RowArea.Work, first + i);
        _operations += calls.Length * Cost(calls[0].Op);
    }

    // A root that holds still starts from no guess, so computing it again gives the same bits.
    private void Search(Node root)
    {
        Routine residual = RootRoutine.Of(RootFunction.Of(root));
        int block = _end;
        _end += RootRoutine.BlockSize(residual);
        Node guess = root.Graph.Constant(double.NaN);
        if (root.Level == Level.State)
        {
            guess = root.Graph.Variable(Symbol.Guess, (int)root.A.Value);
            _given[guess] = _find(guess)!;
        }
        Assign(guess, new Address(RowArea.Work, block + RootRow.Root));
        for (int i = 1; i < root.Operands.Length; i++)
            Assign(root.Operands[i], new Address(RowArea.Work, block + RootRow.Low + i - 1));
        _statements.Add(new Statement.Call([root], block) { Residual = residual });
        _given[root] = new Address(RowArea.Work, block + RootRow.Root);
        _operations += EvaluationsInSearch * (residual.Operations + OperationsInSearch);
    }

    private void Assign(Node root, Address? to)
    {
        Stack<Node> pending = new([root]);
        while (pending.TryPeek(out Node? node))
        {
            if (IsReady(node))
                pending.Pop();
            else if (NextOperand(node, IsReady) is { } operand)
                pending.Push(operand);
            else if (node.IsCall)
                Call([node]);
            else
            {
                _statements.Add(new Statement.Compute(node));
                _computed.Add(node);
                _operations += node.Op is Op.Divide or Op.Sqrt ? 4 : 1;
            }
        }
        if (to is null)
            return;
        _statements.Add(new Statement.Store(root, to));
        _operations++;
    }
}
