using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Dense;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>What the explicit pairs share: the layout, the restart, the error norm and the interpolant.</summary>
internal readonly struct ExplicitRungeKutta<T, TModel, TPair> : IMethod<T>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
    where TPair : struct, IExplicitPair<T>
{
    // Unless told to inline these offsets, the JIT compiler calls them at every step instead of folding them.
    public static int End
    {
        [MethodImpl(Jit.Inline)]
        get => NextState + N;
    }

    public static bool EstimatesError => true;

    public static bool MissesHumps => false;

    public static bool ChecksInterpolant => false;

    public static int LastState => Row.State;

    public static int NextState
    {
        [MethodImpl(Jit.Inline)]
        get => Slopes + TPair.SlopeVectors * N;
    }

    private static int N => TModel.States;

    private static int Slopes => TModel.End;

    private static int FirstSlope
    {
        [MethodImpl(Jit.Inline)]
        get => Slopes + TPair.FirstSlope * N;
    }

    private static int LastSlope
    {
        [MethodImpl(Jit.Inline)]
        get => Slopes + TPair.LastSlope * N;
    }

    public static void Restart(in Job job, Rows<T> w, T restarting) =>
        Rows<T>.Copy(w.From(NextState), w.From(FirstSlope), N, restarting);

    [MethodImpl(Jit.Inline)]
    public static T Attempt(in Job job, Rows<T> w, T time, T step)
    {
        TPair.TakeStages(w, w.From(NextState), time, step);
        return ErrorNorm(w, step);
    }

    [MethodImpl(Jit.Unit)]
    public static void Interpolate(Rows<T> w, T fraction, StateList states, Rows<T> result)
    {
        T step = w[Row.Step];
        for (int place = 0; place < states.Count; place++)
        {
            int i = states.At(w, place);
            Rows<T> at = w.From(i);
            T first = at[FirstSlope] * step, last = at[LastSlope] * step, bulge = TPair.Bulge(at.From(Slopes), step);
            result[i] = Hermite<T>.At(fraction, at[Row.State], at[NextState], first, last, bulge);
        }
    }

    public static T InterpolantError(in Job job, Rows<T> w, T mask) => 0;

    [MethodImpl(Jit.Inline)]
    public static T Conclude(in Job job, Rows<T> w, T accepted, T error, T step)
    {
        Accept(w, accepted);
        return TPair.StepFactor(w, accepted, error);
    }

    [MethodImpl(Jit.Unit)]
    private static T ErrorNorm(Rows<T> w, T step)
    {
        T rtol = w[Row.Rtol], atol = w[Row.Atol], sum = 0;
        for (int i = 0; i < N; i++)
        {
            Rows<T> at = w.From(i);
            T before = at[Row.State], after = at[NextState];
            T error = TPair.Error(at.From(Slopes), before, after, step);
            error *= StepControl<T>.Weight(before, after, rtol, atol);
            sum = T.MulAdd(error, error, sum);
        }
        return TPair.MeanSquare(sum, step);
    }

    // Takes the new states, and the rates there as the next step's first slope.
    [MethodImpl(Jit.Unit)]
    private static void Accept(Rows<T> w, T accepted)
    {
        Rows<T> y = w.From(Row.State), next = w.From(NextState), first = w.From(FirstSlope), last = w.From(LastSlope);
        if (T.Count == 1)
        {
            Rows<T>.Copy(next, y, N, accepted);
            Rows<T>.Copy(last, first, N, accepted);
            return;
        }
        for (int i = 0; i < N; i++)
        {
            y.Set(i, accepted, next[i]);
            first.Set(i, accepted, last[i]);
        }
    }
}
