using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>
/// Where a statement finds a term: in a row, or else in a local. With both, it loads the local first.
/// </summary>
internal readonly record struct Source(Address? Row, int Local)
{
    public const int NoLocal = -1;
}

/// <summary>
/// Cuts a routine into methods, and decides which values wait in workspace rows instead of registers: always the one
/// that is needed last (Belady's rule). The JIT compiler would spill more, and to a stack that is not aligned. A card's
/// assembler would spill to local memory.
/// </summary>
internal sealed class RegisterAllocator
{
    private readonly Routine _routine;
    private readonly RegisterFile _file;
    private readonly Dictionary<Node, Value> _values = [];

    // For each statement, what it reads: the value or null for a constant, whether from memory, and its local.
    private readonly List<(Value? Value, bool IsLoaded, int Local)[]> _reads = [];
    private readonly List<Value> _held = [];
    private readonly Stack<int> _freeLocals = [];
    private int _locals;

    public RegisterAllocator(Routine routine, RegisterFile file)
    {
        _routine = routine;
        _file = file;
        End = routine.End;
        FindUses();
        for (int at = 0; at < Statements.Count; at += file.StatementsInPiece)
            Pieces.Add(at..(at + Math.Min(Statements.Count - at, file.StatementsInPiece)));
        int registers = Statements.Exists(one => one is Statement.Call) ? file.CountBesideCalls : file.Count;
        for (int at = 0; at < Statements.Count; at++)
            Allocate(at, registers);
        AssignRows();
    }

    public List<Statement> Statements => _routine.Statements;

    public List<Range> Pieces { get; } = [];

    /// <summary>The first workspace row that the routine does not use.</summary>
    public int End { get; private set; }

    /// <summary>How often the routine loads or stores a number.</summary>
    public int Accesses =>
        _reads.Sum(reads => reads.Count(read => read.IsLoaded))
        + _values.Values.Count(value => value.Temporary is not null)
        + Statements.Count(statement => statement is Statement.Store);

    /// <summary>Where a value must be stored as soon as it is computed, if anywhere.</summary>
    public Address? Spill(Node node) => _values[node].Temporary;

    /// <summary>
    /// The local into which a term is computed. Locals are reused, since the JIT compiler inlines no method with more
    /// than 32, and its time grows with their number.
    /// </summary>
    public int Local(Node node) => _values[node].FirstLocal;

    /// <summary>Whether a statement is the last to read an operand, and reads it from its local.</summary>
    public bool Frees(int at, int operand) =>
        _reads[at][operand] is { Value: { } value, IsLoaded: false } && value.Uses[^1] == at;

    /// <summary>Where a statement finds an operand. A constant lies nowhere.</summary>
    public Source SourceOf(int at, int operand)
    {
        (Value? value, bool isLoaded, int local) = _reads[at][operand];
        return new Source(isLoaded ? value!.Home ?? value.Temporary : null, local);
    }

    private void FindUses()
    {
        foreach ((Node node, Address address) in _routine.Given)
            _values[node] = new Value { Home = address };
        for (int at = 0; at < Statements.Count; at++)
        {
            foreach (Node read in Statements[at].Reads)
                _values.GetValueOrDefault(read)?.Uses.Add(at);
            if (Statements[at] is Statement.Compute compute)
                _values[compute.Value] = new Value();
        }
    }

    private void Allocate(int at, int registers)
    {
        Statement statement = Statements[at];
        if (at % _file.StatementsInPiece == 0 || (statement is Statement.Call && !_file.OutlastsCalls))
            EvictAll();

        _reads.Add(Array.ConvertAll(statement.Reads, Read));
        foreach ((Value? value, _, _) in _reads[at])
        {
            if (value is not null && ++value.UsesDone == value.Uses.Count)
                Release(value);
        }

        // A value that is stored as a result before it is ever evicted needs no temporary row.
        if (statement is Statement.Store { To.Area: RowArea.Result } store
            && _reads[at][0].Value is { IsSpilled: false } stored)
        {
            stored.Home ??= store.To;
        }
        if (statement is Statement.Compute compute)
        {
            Value computed = _values[compute.Value];
            computed.FirstLocal = Hold(computed);
            if (computed.Uses.Count == 0)
                Release(computed);
        }
        while (_held.Count > registers)
            Evict(_held.MaxBy(value => value.Uses[value.UsesDone])!);
    }

    private (Value?, bool, int) Read(Node node)
    {
        if (!_values.TryGetValue(node, out Value? value))
            return (null, false, Source.NoLocal);
        if (value.Local != Source.NoLocal)
            return (value, false, value.Local);
        bool isKept = _file.KeepsLoads && value.UsesDone + 1 < value.Uses.Count;
        return (value, true, isKept ? Hold(value) : Source.NoLocal);
    }

    private int Hold(Value value)
    {
        _held.Add(value);
        return value.Local = _freeLocals.TryPop(out int reused) ? reused : _locals++;
    }

    private void Release(Value value)
    {
        if (!_held.Remove(value))
            return;
        _freeLocals.Push(value.Local);
        value.Local = Source.NoLocal;
    }

    private void Evict(Value value)
    {
        value.IsSpilled = value.Home is null;
        Release(value);
    }

    private void EvictAll()
    {
        while (_held.Count > 0)
            Evict(_held[^1]);
        _freeLocals.Clear();
        _locals = 0;
    }

    private void AssignRows()
    {
        Stack<Address> free = new(_routine.Scratch.Reverse());
        for (int at = 0; at < Statements.Count; at++)
        {
            foreach (Node read in Statements[at].Reads.Distinct())
            {
                if (_values.GetValueOrDefault(read) is { Temporary: { } row } used && used.Uses[^1] == at)
                    free.Push(row);
            }
            if (Statements[at] is Statement.Compute compute && _values[compute.Value] is { IsSpilled: true } value)
                value.Temporary = free.TryPop(out Address? reused) ? reused : new Address(RowArea.Work, End++);
        }
    }

    private sealed class Value
    {
        public List<int> Uses { get; } = [];

        public int UsesDone { get; set; }

        public int FirstLocal { get; set; }

        public int Local { get; set; } = Source.NoLocal;

        /// <summary>Where it is given, or where it is stored as a result.</summary>
        public Address? Home { get; set; }

        /// <summary>Whether it leaves its register while it has no home.</summary>
        public bool IsSpilled { get; set; }

        public Address? Temporary { get; set; }
    }
}
