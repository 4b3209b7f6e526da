using EnsembleRunner.Kernels.Linear;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>A system's exact sparse Jacobian and its planned LU.</summary>
internal sealed class Linearization
{
    // Unrolled code is two to three times faster than the plan's tables, but past these sizes not worth compiling.
    private const int MaxProductsUnrolled = 6000, MaxFactorsUnrolled = 6000, MaxUnrolledOnGpu = 200;

    private readonly CompiledModel _model;
    private readonly Routine _linearize, _diagonal;
    private readonly bool _isTimeDependent;
    private readonly PerLaneKind<Type> _types;

    private Linearization(CompiledModel model, LuPlan plan, Node[] timeDerivative, Node[] jacobian)
    {
        _model = model;
        _types = new(Emit);
        Plan = plan;
        Table = plan.Table;
        _isTimeDependent = !Array.TrueForAll(timeDerivative, term => term.Is(0));
        Node[] terms = model.WithinPiece([.. model.SmoothRates, .. timeDerivative, .. jacobian]);
        _linearize = model.Schedule(CompiledModel.Results(Optimizer.Optimize(model.System.Graph, terms)), Level.Piece);
        Node[] diagonal = terms[(2 * plan.Size)..(3 * plan.Size)];
        _diagonal = model.Schedule(
            CompiledModel.Results(Optimizer.Optimize(model.System.Graph, diagonal)), Level.Piece);
    }

    public LuPlan Plan { get; }

    public int[] Table { get; }

    public int Operations => _linearize.Operations;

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
    public Type TypeFor(LaneKind lanes) => _types.For(lanes);

    private Type Emit(LaneKind lanes)
    {
        bool unrolled = lanes == LaneKind.GpuThread
            ? Plan.FactorProducts + Plan.Factors <= MaxUnrolledOnGpu
            : Plan.Factors <= MaxFactorsUnrolled;
        Routine? factor = unrolled && Plan.FactorProducts <= MaxProductsUnrolled ? UnrollFactor() : null;
        Routine? solve = unrolled ? UnrollSolve() : null;

        StructEmitter emitter = new(typeof(ILinearization), lanes, _model.For(lanes).End);
        emitter.Constant(nameof(ILinearization.Size), Plan.Size);
        emitter.Constant(nameof(ILinearization.Entries), Plan.Entries);
        emitter.Constant(nameof(ILinearization.Factors), Plan.Factors);
        emitter.Constant(nameof(ILinearization.HasFactor), factor is null ? 0 : 1);
        emitter.Constant(nameof(ILinearization.HasSolve), solve is null ? 0 : 1);
        emitter.Constant(nameof(ILinearization.IsTimeDependent), _isTimeDependent ? 1 : 0);
        emitter.Method(nameof(ILinearization.Linearize), _linearize);
        emitter.Method(nameof(ILinearization.Diagonal), _diagonal);
        emitter.Method(nameof(ILinearization.Factor), factor);
        emitter.Method(nameof(ILinearization.Solve), solve);
        return emitter.Finish().Type;
    }

    private Routine UnrollFactor()
    {
        Graph graph = new();
        Node shift = graph.Variable(Symbol.SolverRow, Row.Shift);
        Node[] matrix =
        [
            .. graph.Variables(Symbol.State, Plan.Entries).Select((entry, i) => i < Plan.Size ? shift - entry : -entry),
        ];
        Node[] factors = Plan.Factor(matrix), fused = Optimizer.Fuse(graph, factors);
        // In the plan's order, so that each entry is stored as soon as it is known.
        List<Assignment> assignments = CompiledModel.Results(fused);
        return _model.Schedule([.. assignments.OrderBy(assignment => factors[assignment.To!.Row].Id)], Level.Constant);
    }

    private Routine UnrollSolve()
    {
        Graph graph = new();
        List<(int Target, Node Value, bool Final)> steps =
            Plan.Solve(graph.Variables(Symbol.State, Plan.Factors), graph.Variables(Symbol.Target, Plan.Size));
        Node[] fused = Optimizer.Fuse(graph, [.. steps.Select(step => step.Value)]);
        // A block's forward sweep is done before its first store, which overwrites what it reads.
        List<Assignment> assignments = [];
        for (int i = 0; i < steps.Count; i++)
            assignments.Add(new(fused[i], steps[i].Final ? new Address(RowArea.Result, steps[i].Target) : null));
        return _model.Schedule(assignments, Level.Constant);
    }
}
