using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>
/// Orders a recording's terms so that few must wait in memory. A method's source works on whole vectors, one after
/// another. Here a state's entry of such a vector can be computed when it is needed, and is used up as soon as it can
/// be.
/// </summary>
internal sealed class FusedOrder
{
    private readonly Recording _recording;
    private readonly int _end;
    private readonly List<Node> _live;
    private readonly ILookup<Node, Node> _users;
    private readonly ILookup<Node, Address> _rowsOf;
    private readonly Dictionary<Address, Node> _inputIn;
    private readonly Address[] _scratch;

    /// <param name="recording">What was computed.</param>
    /// <param name="outlasts">
    /// Whether a row that was written is read afterwards. Such rows are reached by the routine's result.
    /// </param>
    /// <param name="end">The first row that the recorded code does not use.</param>
    public FusedOrder(Recording recording, Func<Address, bool> outlasts, int end)
    {
        _recording = recording;
        _end = end;
        Address[] written = [.. recording.Written.Keys.OrderBy(row => (row.Area, row.Row))];
        _rowsOf = written.Where(outlasts).ToLookup(row => recording.Written[row]);
        _live = Graph.Reachable(_rowsOf.Select(rows => rows.Key));
        _users = _live.SelectMany(user => user.Operands.Distinct(), (user, operand) => (user, operand))
            .ToLookup(use => use.operand, use => use.user);
        _inputIn = recording.Inputs.ToDictionary(input => input.Value, input => input.Key);
        _scratch = Array.FindAll(written, row => !outlasts(row) && !_inputIn.ContainsKey(row));
    }

    /// <summary>Which order suits a model depends on its pattern, so the likely ones are tried.</summary>
    /// <param name="lu">The routines of the LU, which are the least free in their order.</param>
    public Routine Best(Routine[] lu)
    {
        IEnumerable<Node> TermsOf(Func<Routine, bool> chosen) =>
            _recording.Replayed.Where(replay => chosen(replay.Routine)).SelectMany(replay => replay.Terms);

        Routine[] candidates = [Following(_live), Following(TermsOf(_ => true)), Following(TermsOf(lu.Contains))];
        return candidates.MinBy(routine => new RegisterAllocator(routine, _recording.Lanes.Registers).Accesses)!;
    }

    // The leads keep their order, and each draws in what it needs.
    private Routine Following(IEnumerable<Node> leads)
    {
        Sequence sequence = new(this);
        foreach (Node lead in leads.Concat(_live))
        {
            // A negation costs nothing to put off, and would hold a second register.
            if (_rowsOf.Contains(lead) || (_users.Contains(lead) && lead.Op != Op.Negate))
                sequence.Reach(lead);
        }
        return Scheduler.InOrder(sequence.Finish(), Find, _end) with { Scratch = _scratch };
    }

    private Address? Find(Node node) => node.Symbol == Symbol.Guess
        ? new Address(RowArea.Work, _recording.Model.Rows.Guesses + node.Index)
        : _recording.Inputs.GetValueOrDefault(node);

    private sealed class Sequence(FusedOrder order)
    {
        private readonly List<Assignment> _assignments = [], _lastStores = [];
        private readonly HashSet<Node> _done = [.. order._live.Where(node => node.IsLeaf)];
        private readonly Dictionary<Node, int> _usesLeft =
            order._users.ToDictionary(uses => uses.Key, Enumerable.Count);
        private readonly Stack<Node> _pending = [];

        public void Reach(Node lead)
        {
            _pending.Push(lead);
            while (_pending.TryPeek(out Node? node))
            {
                if (_done.Contains(node))
                    _pending.Pop();
                else if (Scheduler.NextOperand(node, _done.Contains) is { } operand)
                    _pending.Push(operand);
                else
                    Compute(_pending.Pop());
            }
        }

        // Rows that are copied go before those that are overwritten.
        public List<Assignment> Finish()
        {
            foreach (IGrouping<Node, Address> rows in order._rowsOf.Where(rows => rows.Key.IsLeaf))
                _assignments.AddRange(rows.Select(row => Store(rows.Key, row)));
            return [.. _assignments, .. _lastStores];
        }

        private static Assignment Store(Node value, Address row) => new(value, row with { Area = RowArea.Result });

        private void Compute(Node node)
        {
            _done.Add(node);
            _assignments.Add(new Assignment(node, null));
            foreach (Node operand in node.Operands.Distinct())
                _usesLeft[operand]--;
            foreach (Address row in order._rowsOf[node])
                (IsStillRead(row) ? _lastStores : _assignments).Add(Store(node, row));
            FollowUp(node);
            Array.ForEach(node.Operands, FollowUp);
        }

        private bool IsStillRead(Address row) => order._inputIn.TryGetValue(row, out Node? input)
            && (_usesLeft.GetValueOrDefault(input) > 0 || order._rowsOf.Contains(input));

        // A value's last use frees its register, so it comes at once if nothing holds it up.
        private void FollowUp(Node value)
        {
            if (value.IsLeaf || _usesLeft.GetValueOrDefault(value) != 1)
                return;
            Node user = order._users[value].First(one => !_done.Contains(one));
            if (Array.TrueForAll(user.Operands, _done.Contains))
                _pending.Push(user);
        }
    }
}
