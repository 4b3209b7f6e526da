using System.Collections.Concurrent;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Steppers;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Studies;
using RecordedRodas = EnsembleRunner.Kernels.Steppers.Rodas<
    EnsembleRunner.Compilation.Term, EnsembleRunner.Compilation.RecordedModel,
    EnsembleRunner.Compilation.RecordedLinearization, EnsembleRunner.Kernels.Steppers.NotFused>;

namespace EnsembleRunner.Compilation;

/// <summary>
/// The structs of <see cref="IFusedRoutine"/> for a method: its whole attempt, one stage, or neither.
/// </summary>
internal sealed record FusedParts(Type? Attempt = null, Type? Stage = null);

/// <summary>
/// Makes one routine of a method's attempt on a GPU, so that stages, rates and factors pass in registers and not
/// through the workspace. It is recorded from the method's own source, and gives the same numbers.
/// </summary>
internal sealed class Fuser(CompiledModel model)
{
    // ILGPU and the card's assembler together take about a second for each thousand operations.
    private const int MaxOperations = 16_000;

    private const int MostStages = 6;

    private static readonly LaneKind Lanes = LaneKind.GpuThread;

    private readonly ConcurrentDictionary<Method, Lazy<FusedParts>> _parts = [];

    public FusedParts For(Method method) => _parts.GetOrAdd(method, _ => new(() => Fuse(method))).Value;

    private FusedParts Fuse(Method method)
    {
        // A covariance is carried by kernel code that branches, as Newton's iteration does.
        if (model.System.CovarianceFactor is not null)
            return new FusedParts();
        using Recording recording = new(model, Lanes);
        bool isSmall = MostStages * (model.RateOperations + Sums) <= MaxOperations;
        return method switch
        {
            Method.Rk23 when isSmall => Pair<BogackiShampine<Term, RecordedModel>>(recording),
            Method.Rk3s when isSmall => Pair<StabilisedRk3<Term, RecordedModel>>(recording),
            Method.Rk45 when isSmall => Pair<DormandPrince<Term, RecordedModel>>(recording),
            Method.Rosenbrock => Rosenbrock(recording),
            _ => new FusedParts(),
        };
    }

    // The operations in the sums of one stage.
    private long Sums => (long)MostStages * model.System.StateCount;

    private FusedParts Rosenbrock(Recording recording)
    {
        if (model.Linearization is not { Lu.Solve: { } solve } linear)
            return new FusedParts();
        long stage = model.RateOperations + solve.Operations;
        if (linear.Lu.Factor is { } factor
            && MostStages * (stage + Sums) + linear.Operations + factor.Operations <= MaxOperations)
        {
            return Attempt<RecordedRodas>(recording, [factor, solve]);
        }
        return stage <= MaxOperations / 2 ? Stage(recording, solve) : new FusedParts();
    }

    private static FusedParts Pair<TPair>(Recording recording)
        where TPair : struct, IExplicitPair<Term> =>
        Attempt<ExplicitRungeKutta<Term, RecordedModel, TPair>>(recording, []);

    private static FusedParts Attempt<TMethod>(Recording recording, Routine[] lu)
        where TMethod : struct, IMethod<Term>
    {
        Rows<Term> w = Recording.RowsOf(RowArea.Work);
        w[Row.AttemptError] = TMethod.Attempt(default, w, w[Row.Time], w[Row.Step]);
        bool Outlasts(Address row) => row.Row is not (Row.Time or Row.Shift) && TMethod.OutlastsAttempt(row.Row);
        return new FusedParts(Attempt: Emit(new FusedOrder(recording, Outlasts, TMethod.End).Best(lu)));
    }

    // The five later stages share this code, which keeps a large model's kernel short.
    private static FusedParts Stage(Recording recording, Routine solve)
    {
        RecordedRodas.SolveWithRates(
            default, Recording.RowsOf(RowArea.Work), Recording.RowsOf(RowArea.Operand),
            Recording.RowsOf(RowArea.Result));
        FusedOrder order = new(recording, row => row.Area == RowArea.Result, RecordedRodas.End);
        return new FusedParts(Stage: Emit(order.Best([solve])));
    }

    private static Type Emit(Routine routine)
    {
        StructEmitter emitter = new(typeof(IFusedRoutine), Lanes, routine.End);
        emitter.Method(nameof(IFusedRoutine.Take), routine);
        return emitter.Finish().Type;
    }
}
