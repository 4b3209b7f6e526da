using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>
/// A method's whole attempt as one routine. That tries <see cref="Row.Step"/> from <see cref="Row.Time"/>, and leaves
/// <see cref="Row.AttemptError"/>.
/// </summary>
internal readonly unsafe struct FusedAttempt<T, TFused> : IAttempt<T>
    where T : struct, ILanes<T>
    where TFused : struct, IFusedRoutine
{
    public static int End => TFused.End;

    [MethodImpl(Jit.Inline)]
    public static T Attempt(in Job job, Rows<T> w, T time, T step)
    {
        w[Row.Time] = time;
        w[Row.Step] = step;
        TFused.Take(w.Start, w.Start, w.Start);
        return w[Row.AttemptError];
    }
}

/// <summary>The fused attempt, but the method's own while a switch slides.</summary>
internal readonly struct FusedUnlessSliding<T, TModel, TFused, TMethod> : IAttempt<T>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
    where TFused : struct, IFusedRoutine
    where TMethod : struct, IAttempt<T>
{
    public static int End => TFused.End;

    [MethodImpl(Jit.Inline)]
    public static T Attempt(in Job job, Rows<T> w, T time, T step) => ModelRates<T, TModel>.IsSliding(w)
        ? TMethod.Attempt(job, w, time, step)
        : FusedAttempt<T, TFused>.Attempt(job, w, time, step);
}
