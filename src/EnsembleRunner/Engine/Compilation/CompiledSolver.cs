using EnsembleRunner.Kernels.Dense;
using EnsembleRunner.Kernels.Integration;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Steppers;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Compilation;

/// <summary>The integrator made for one model, method and lane type. The runtime compiles each such one once.</summary>
internal abstract unsafe class CompiledSolver
{
    /// <summary>The lane, model, stepper and settling types.</summary>
    public Type[] TypeArguments => GetType().GetGenericArguments();

    /// <summary>The rows of one thread's workspaces.</summary>
    public abstract int Rows { get; }

    public static CompiledSolver For(CompiledModel compiled, Method method, LaneKind kind)
    {
        Type lanes = kind.Lanes, model = compiled.For(kind).Type;

        // A processor's caches hold the whole workspace, so there the time to compile fused code would not pay.
        FusedParts fused = kind == LaneKind.GpuThread ? compiled.Fuser.For(method) : new FusedParts();
        Type Watcher(Type interpolant) => (compiled.Features & Feature.Watched) != 0
            ? typeof(Watcher<,,>).MakeGenericType(lanes, model, interpolant)
            : typeof(NoWatcher<>).MakeGenericType(lanes);
        Type Fixed(Type step) => typeof(FixedSteps<,,,>).MakeGenericType(
            lanes, model, step, Watcher(typeof(FixedStepInterpolant<,,>).MakeGenericType(lanes, model, step)));
        Type Adaptive(Type trial) => typeof(Adaptive<,,,,>).MakeGenericType(
            lanes, model, trial, AttemptOf(compiled, kind, fused.Attempt, trial), Watcher(trial));
        Type Explicit(Type pair) =>
            Adaptive(typeof(ExplicitRungeKutta<,,>).MakeGenericType(lanes, model, pair.MakeGenericType(lanes, model)));
        Type Implicit(Type trial, params Type[] more) =>
            Adaptive(trial.MakeGenericType([lanes, model, LinearizationOf(compiled, method).For(kind).Type, .. more]));

        Type stepper = method switch
        {
            Method.Rk4 => Fixed(
                compiled.UnrolledStep?.TypeFor(kind) ?? typeof(RungeKutta4<,>).MakeGenericType(lanes, model)),
            Method.Rk3s => Explicit(typeof(StabilisedRk3<,>)),
            Method.Rk23 => Explicit(typeof(BogackiShampine<,>)),
            Method.Rk45 => Explicit(typeof(DormandPrince<,>)),
            Method.Rosenbrock => Implicit(typeof(Rodas<,,,>), fused.Stage ?? typeof(NotFused)),
            Method.Bdf => Implicit(typeof(Bdf<,,>)),
            Method.Abdf => Implicit(typeof(AdaptiveBdf<,,>)),
            _ => throw new ArgumentOutOfRangeException(nameof(method)),
        };
        Type settling = (compiled.Features & Feature.Settled) != 0
            ? typeof(Settling<,>).MakeGenericType(lanes, model)
            : typeof(NoSettling<>).MakeGenericType(lanes);
        Type solver = typeof(Of<,,,>).MakeGenericType(lanes, model, stepper, settling);
        return (CompiledSolver)Activator.CreateInstance(solver)!;
    }

    /// <inheritdoc cref="Integrator{T, TModel, TStepper, TSettling}.Advance"/>
    public abstract bool Advance(in Job job, double* workspace, int steps);

    private static Type AttemptOf(CompiledModel compiled, LaneKind kind, Type? fused, Type own)
    {
        if (fused is null)
            return own;
        return (compiled.Features & Feature.Sliding) != 0
            ? typeof(FusedUnlessSliding<,,,>).MakeGenericType(kind.Lanes, compiled.For(kind).Type, fused, own)
            : typeof(FusedAttempt<,>).MakeGenericType(kind.Lanes, fused);
    }

    private static Linearization LinearizationOf(CompiledModel compiled, Method method) =>
        compiled.Linearization ?? throw new InputException(
            $"The model's states are too densely coupled for the implicit method '{method.Name()}': factoring its "
            + $"Jacobian takes more than {LuPlan.MaxProducts} products. Use the method 'auto' or 'rk45'.");

    private sealed class Of<T, TModel, TStepper, TSettling> : CompiledSolver
        where T : struct, ILanes<T>
        where TModel : struct, IModel
        where TStepper : struct, IStepper<T>
        where TSettling : struct, ISettling<T>
    {
        public override int Rows => TStepper.End * TStepper.InterleaveCount;

        public override bool Advance(in Job job, double* workspace, int steps) =>
            Integrator<T, TModel, TStepper, TSettling>.Advance(job, workspace, steps);
    }
}
