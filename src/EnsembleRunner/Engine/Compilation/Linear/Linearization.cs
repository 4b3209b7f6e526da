using EnsembleRunner.Kernels.Linear;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>A system's exact sparse Jacobian and its planned LU.</summary>
internal sealed class Linearization
{
    private readonly CompiledModel _model;
    private readonly Lazy<UnrolledLu> _lu;
    private readonly PerLaneKind<EmittedStruct> _types;

    private Linearization(CompiledModel model, LuPlan plan, Node[] timeDerivative, Node[] jacobian)
    {
        _model = model;
        _types = new(Emit);
        Plan = plan;
        Table = plan.Table;
        FirstTimeDependent = Math.Max(0, Array.FindIndex(timeDerivative, term => !term.Is(0)));
        EndOfTimeDependent = Array.FindLastIndex(timeDerivative, term => !term.Is(0)) + 1;
        Graph graph = model.System.Graph;
        Node[] terms = model.WithinPiece([.. model.SmoothRates, .. timeDerivative, .. jacobian]);
        int firstEntry = 2 * plan.Size;
        Node[] entries = terms[firstEntry..];
        _lu = new(() => new UnrolledLu(model, plan, entries));

        bool[] isRead = UnrolledLu.Reads(plan, entries);
        int[] rows =
        [
            .. Enumerable.Range(0, plan.Size),
            .. Enumerable.Range(plan.Size + FirstTimeDependent, EndOfTimeDependent - FirstTimeDependent),
            .. Enumerable.Range(firstEntry, entries.Length).Where(row => isRead[row - firstEntry]),
        ];
        Node[] results = Optimizer.Optimize(graph, Array.ConvertAll(rows, row => terms[row]));
        Linearize = model.Schedule(
            [.. rows.Select((row, i) => new Assignment(results[i], new(RowArea.Result, row)))], Level.Piece);
        Diagonal = model.Schedule(CompiledModel.Results(Optimizer.Optimize(graph, entries[..plan.Size])), Level.Piece);
    }

    public LuPlan Plan { get; }

    public int[] Table { get; }

    /// <inheritdoc cref="ILinearization.FirstTimeDependent"/>
    public int FirstTimeDependent { get; }

    public int EndOfTimeDependent { get; }

    public Routine Linearize { get; }

    public Routine Diagonal { get; }

    public UnrolledLu Lu => _lu.Value;

    public int Operations => Linearize.Operations;

    public static Linearization? Of(CompiledModel model)
    {
        Graph graph = model.System.Graph;
        int size = model.System.StateCount;
        Dictionary<int, Node>[] gradients = Derivatives.Gradients(
            Ties.Broken(graph, model.SmoothRates), [.. graph.Variables(Symbol.State, size), graph.Time]);
        List<(int Row, int Column)> offDiagonal = [];
        for (int i = 0; i < size; i++)
        {
            foreach (int j in gradients[i].Keys.Where(j => j != i && j < size && !gradients[i][j].Is(0)).Order())
                offDiagonal.Add((i, j));
        }
        if (LuPlan.For(size, offDiagonal) is not { } plan)
            return null;
        Node[] timeDerivative = [.. gradients.Select(gradient => gradient.GetValueOrDefault(size, graph.Zero))];
        Node[] jacobian =
        [
            .. gradients.Select((gradient, i) => gradient.GetValueOrDefault(i, graph.Zero)),
            .. offDiagonal.Select(entry => gradients[entry.Row][entry.Column]),
        ];
        return new Linearization(model, plan, timeDerivative, jacobian);
    }

    /// <summary>The struct that implements <see cref="ILinearization"/>.</summary>
    public EmittedStruct For(LaneKind lanes) => _types.For(lanes);

    private EmittedStruct Emit(LaneKind lanes)
    {
        StructEmitter emitter = new(typeof(ILinearization), lanes, _model.For(lanes).End);
        emitter.Constant(nameof(ILinearization.Size), Plan.Size);
        emitter.Constant(nameof(ILinearization.Entries), Plan.Entries);
        emitter.Constant(nameof(ILinearization.Factors), Plan.Factors);
        emitter.Constant(nameof(ILinearization.HasFactor), Lu.Factor is null ? 0 : 1);
        emitter.Constant(nameof(ILinearization.HasSolve), Lu.Solve is null ? 0 : 1);
        emitter.Constant(nameof(ILinearization.FirstTimeDependent), FirstTimeDependent);
        emitter.Constant(nameof(ILinearization.EndOfTimeDependent), EndOfTimeDependent);
        emitter.Method(nameof(ILinearization.Linearize), Linearize);
        emitter.Method(nameof(ILinearization.Diagonal), Diagonal);
        emitter.Method(nameof(ILinearization.Factor), Lu.Factor);
        emitter.Method(nameof(ILinearization.Solve), Lu.Solve);
        return emitter.Finish();
    }
}
