using EnsembleRunner.Kernels.Integration;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Steppers;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Compilation;

/// <summary>The integrator made for one model, method and lane type. The runtime compiles each such one once.</summary>
internal abstract unsafe class CompiledSolver
{
    /// <summary>The lane, model and stepper types.</summary>
    public Type[] TypeArguments => GetType().GetGenericArguments();

    /// <summary>The rows of one thread's workspaces.</summary>
    public abstract int Rows { get; }

    public static CompiledSolver For(CompiledModel compiled, Method method, LaneKind kind)
    {
        Type lanes = kind.Lanes, model = compiled.For(kind).Type;
        Type Adaptive(Type trial) => typeof(Adaptive<,,>).MakeGenericType(lanes, model, trial);
        Type Explicit(Type pair) =>
            Adaptive(typeof(ExplicitRungeKutta<,,>).MakeGenericType(lanes, model, pair.MakeGenericType(lanes, model)));
        Type Implicit(Type trial) =>
            Adaptive(trial.MakeGenericType(lanes, model, LinearizationOf(compiled, method).TypeFor(kind)));

        Type stepper = method switch
        {
            Method.Rk4 => typeof(FixedSteps<,,>).MakeGenericType(
                lanes, model,
                compiled.UnrolledStep?.TypeFor(kind) ?? typeof(RungeKutta4<,>).MakeGenericType(lanes, model)),
            Method.Rk3s => Explicit(typeof(StabilisedRk3<,>)),
            Method.Rk23 => Explicit(typeof(BogackiShampine<,>)),
            Method.Rk45 => Explicit(typeof(DormandPrince<,>)),
            Method.Rosenbrock => Implicit(typeof(Rodas<,,>)),
            Method.Bdf => Implicit(typeof(Bdf<,,>)),
            Method.Abdf => Implicit(typeof(AdaptiveBdf<,,>)),
            _ => throw new ArgumentOutOfRangeException(nameof(method)),
        };
        return (CompiledSolver)Activator.CreateInstance(typeof(Of<,,>).MakeGenericType(lanes, model, stepper))!;
    }

    /// <inheritdoc cref="Integrator{T, TModel, TStepper}.Advance"/>
    public abstract bool Advance(in Job job, double* workspace, int steps);

    private static Linearization LinearizationOf(CompiledModel compiled, Method method) =>
        compiled.Linearization ?? throw new InputException(
            $"The model's states are too densely coupled for the implicit method '{method.Name()}': factoring its "
            + $"Jacobian takes more than {LuPlan.MaxProducts} products. Use the method 'auto' or 'rk45'.");

    private sealed class Of<T, TModel, TStepper> : CompiledSolver
        where T : struct, ILanes<T>
        where TModel : struct, IModel
        where TStepper : struct, IStepper<T>
    {
        public override int Rows => TStepper.End * TStepper.InterleaveCount;

        public override bool Advance(in Job job, double* workspace, int steps) =>
            Integrator<T, TModel, TStepper>.Advance(job, workspace, steps);
    }
}
