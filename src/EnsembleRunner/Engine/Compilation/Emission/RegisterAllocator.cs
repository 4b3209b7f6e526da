using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>
/// Cuts a routine into methods, and decides which values wait in workspace rows instead of registers: always the one
/// that is needed last (Belady's rule). The JIT compiler would spill more, and to a stack that is not aligned.
/// </summary>
internal sealed class RegisterAllocator
{
    // The JIT compiler keeps at most 1024 locals of a method in registers.
    private const int StatementsInPiece = 600;

    private readonly Routine _routine;
    private readonly Dictionary<Node, Value> _values = [];

    public RegisterAllocator(Routine routine, int registers)
    {
        _routine = routine;
        End = routine.End;
        for (int at = 0; at < Statements.Count; at++)
        {
            foreach (Node read in Statements[at].Reads)
                _values.GetValueOrDefault(read)?.Uses.Add(at);
            if (Statements[at] is Statement.Compute compute)
                _values[compute.Value] = new Value();
        }
        for (int at = 0; at < Statements.Count; at += StatementsInPiece)
            Pieces.Add(at..Math.Min(Statements.Count, at + StatementsInPiece));
        Evict(registers);
        AssignRows();
    }

    public List<Statement> Statements => _routine.Statements;

    public List<Range> Pieces { get; } = [];

    /// <summary>The first workspace row that the routine does not use.</summary>
    public int End { get; private set; }

    /// <summary>Where a value must be stored as soon as it is computed, if anywhere.</summary>
    public Address? Spill(Node node) => _values[node].Temporary;

    /// <summary>
    /// The number of a term's local. Locals are reused, since the JIT compiler inlines no method with more than 32, and
    /// its time grows with their number.
    /// </summary>
    public int Local(Node node) => _values[node].Local;

    /// <summary>Whether a statement is the last to read a term from its local.</summary>
    public bool Frees(Node node, int at) =>
        _values.TryGetValue(node, out Value? value) && at < value.EvictedAt && value.Uses[^1] == at;

    /// <summary>Where a statement finds a term, or null if in its local.</summary>
    public Address? InMemory(Node node, int at) =>
        !_values.TryGetValue(node, out Value? value) ? _routine.Given[node] : at < value.EvictedAt ? null
            : value.Result ?? value.Temporary;

    private void Evict(int registers)
    {
        List<Value> held = [];
        Stack<int> free = [];
        void Release(Value value)
        {
            if (held.Remove(value))
                free.Push(value.Local);
        }

        for (int at = 0; at < Statements.Count; at++)
        {
            if (at % StatementsInPiece == 0 || Statements[at] is Statement.Call)
            {
                held.ForEach(value => value.EvictedAt = at);
                held.Clear();
                free.Clear();
            }
            foreach (Node read in Statements[at].Reads)
            {
                if (_values.TryGetValue(read, out Value? used) && ++used.UsesDone == used.Uses.Count)
                    Release(used);
            }
            if (Statements[at] is Statement.Store { To.Area: RowArea.Result } store
                && _values.TryGetValue(store.Value, out Value? stored) && at < stored.EvictedAt)
            {
                stored.Result ??= store.To;
            }
            if (Statements[at] is not Statement.Compute compute)
                continue;
            Value computed = _values[compute.Value];
            computed.Local = free.TryPop(out int reused) ? reused : held.Count;
            held.Add(computed);
            if (computed.Uses.Count == 0)
                Release(computed);
            if (held.Count <= registers)
                continue;
            Value last = held.MaxBy(value => value.Uses[value.UsesDone])!;
            last.EvictedAt = at + 1;
            Release(last);
        }
    }

    private void AssignRows()
    {
        Stack<Address> free = new();
        for (int at = 0; at < Statements.Count; at++)
        {
            foreach (Node read in Statements[at].Reads.Distinct())
            {
                if (_values.GetValueOrDefault(read) is { Temporary: { } row } used && used.Uses[^1] == at)
                    free.Push(row);
            }
            if (Statements[at] is Statement.Compute compute
                && _values[compute.Value] is { EvictedAt: < int.MaxValue, Result: null } value)
                value.Temporary = free.TryPop(out Address? reused) ? reused : new Address(RowArea.Work, End++);
        }
    }

    private sealed class Value
    {
        public List<int> Uses { get; } = [];

        public int UsesDone { get; set; }

        public int Local { get; set; }

        public int EvictedAt { get; set; } = int.MaxValue;

        /// <summary>
        /// Where it was stored as a result while still in its register, which spares a temporary row.
        /// </summary>
        public Address? Result { get; set; }

        public Address? Temporary { get; set; }
    }
}
