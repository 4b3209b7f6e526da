using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>
/// A workspace whose rows hold terms. Kernel code that is run on it with <see cref="Term"/> as its lane leaves one
/// graph of all that it would compute, with its loops unrolled and the model's routines written in.
/// </summary>
internal sealed unsafe class Recording : IDisposable
{
    // The three arguments of a routine get addresses this many rows apart, which are never followed.
    private const int RowsInArea = 1 << 24;

    // Kernel code reaches its lane and its model by static calls alone.
    [ThreadStatic]
    private static Recording? _current;

    private readonly Dictionary<Address, Node> _written = [];
    private readonly Dictionary<Node, Address> _inputs = [];

    public Recording(CompiledModel model, LaneKind lanes)
    {
        Model = model;
        Lanes = lanes;
        Graph.RootFunctions.AddRange(model.System.Graph.RootFunctions);
        _current = this;
    }

    public static Recording Current => _current ?? throw new InvalidOperationException("Nothing is being recorded.");

    public CompiledModel Model { get; }

    /// <summary>The lanes for which the workspace is laid out.</summary>
    public LaneKind Lanes { get; }

    public Graph Graph { get; } = new();

    /// <summary>What each row that was written holds now.</summary>
    public IReadOnlyDictionary<Address, Node> Written => _written;

    /// <summary>The variable for each row that was read before it was written.</summary>
    public IReadOnlyDictionary<Node, Address> Inputs => _inputs;

    /// <summary>Each routine that was replayed, with the terms that it computed, in its order.</summary>
    public List<(Routine Routine, List<Node> Terms)> Replayed { get; } = [];

    public static Rows<Term> RowsOf(RowArea area) => new((double*)null + (int)area * RowsInArea);

    public Node Load(double* row)
    {
        if (_written.TryGetValue(AddressOf(row), out Node? term))
            return term;
        Node variable = Graph.Variable(Symbol.SolverRow, NumberOf(row));
        _inputs[variable] = AddressOf(row);
        return variable;
    }

    public void Store(double* row, Node term) => _written[AddressOf(row)] = term;

    /// <summary>Records what the emitted form of a routine would do with these arguments.</summary>
    public void Replay(Routine routine, double* work, double* operand, double* result)
    {
        double*[] starts = [work, operand, result];
        Dictionary<Node, Node> images = [];
        List<Node> terms = [];
        foreach (Statement statement in routine.Statements)
        {
            if (statement is Statement.Compute compute)
                Compute(compute.Value);
            else if (statement is Statement.Call call)
                Array.ForEach(call.Terms, Compute);
            else if (statement is Statement.Store { To.Area: RowArea.Result } store)
                Store(RowOf(store.To), ImageOf(store.Value));
        }
        Replayed.Add((routine, terms));

        double* RowOf(Address address) => starts[(int)address.Area] + address.Row;

        void Compute(Node node) => terms.Add(images[node] = Apply(node, Array.ConvertAll(node.Operands, ImageOf)));

        Node ImageOf(Node node)
        {
            if (node.IsConstant)
                return Graph.Constant(node.Value);
            if (!images.TryGetValue(node, out Node? image))
                images[node] = image = Load(RowOf(routine.Given[node]));
            return image;
        }
    }

    public void Dispose() => _current = null;

    private static int NumberOf(double* row) => (int)(row - (double*)null);

    private static Address AddressOf(double* row) =>
        new((RowArea)(NumberOf(row) / RowsInArea), NumberOf(row) % RowsInArea);

    private Node Apply(Node node, Node[] operands) => node.Op switch
    {
        Op.MulAdd => MultiplyAdd.Of(operands[0], operands[1], operands[2]),
        Op.MulSubtract => MultiplyAdd.Of(operands[0], operands[1], -operands[2]),
        Op.SubtractMul => MultiplyAdd.Of(-operands[0], operands[1], operands[2]),
        Op.Add or Op.Subtract or Op.Multiply or Op.Divide or Op.Negate => Graph.Apply(node.Op, operands),
        _ => Graph.Plain(node.Op, operands),
    };
}
