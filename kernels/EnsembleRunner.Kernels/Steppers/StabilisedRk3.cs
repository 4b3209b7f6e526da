using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;
using static EnsembleRunner.Kernels.Steppers.Tableaux.StabilisedRk3Tableau;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>
/// An explicit method of order 3 whose two extra stages stretch its stability to -10.3 on the real axis, against -2.5
/// for Bogacki and Shampine's. A stage differs from the weights in its last coefficient only (van der Houwen's form),
/// so it needs just the two latest slopes, and a large model stays in the cache.
/// </summary>
internal readonly struct StabilisedRk3<T, TModel> : IExplicitPair<T>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
{
    // The first slope is kept for a rejected step. The even and the odd ones after it take turns in two vectors.
    public static int SlopeVectors => 3;

    public static int FirstSlope => 0;

    public static int LastSlope => 1;

    private static int N => TModel.States;

    [MethodImpl(Jit.Unit)]
    public static void TakeStages(Rows<T> w, Rows<T> z, T time, T step)
    {
        // Each sum goes on from the last stage: it corrects that stage's last coefficient, and adds the newest slope.
        Rows<T> first = w.From(TModel.End), even = first.From(N), odd = first.From(2 * N);
        Stages<T, TModel>.Sum(z, w.From(Row.State), step, first, A21);
        Stages<T, TModel>.Rates(w, T.MulAdd(step, C2, time), z, even);
        Stages<T, TModel>.Sum(z, z, step, first, B1 - A21, A32);
        Stages<T, TModel>.Rates(w, T.MulAdd(step, C3, time), z, odd);
        Stages<T, TModel>.Sum(z, z, step, even, B2 - A32, A43);
        Stages<T, TModel>.Rates(w, T.MulAdd(step, C4, time), z, even);
        Stages<T, TModel>.Sum(z, z, step, even, A54, B3 - A43);
        Stages<T, TModel>.Rates(w, T.MulAdd(step, C5, time), z, odd);
        Stages<T, TModel>.Sum(z, z, step, even, B4 - A54, B5);
        Stages<T, TModel>.Rates(w, time + step, z, even);
        w[Row.RateCalls] += 5;
    }

    [MethodImpl(Jit.Inline)]
    public static T Error(Rows<T> k, T before, T after, T step)
    {
        // The distance from the trapezoid rule.
        return T.MulAdd(step * TrapezoidWeight, k[0] + k[N], before - after);
    }

    [MethodImpl(Jit.Inline)]
    public static T Bulge(Rows<T> k, T step) => 0;

    [MethodImpl(Jit.Inline)]
    public static T MeanSquare(T sum, T step) => sum * (ErrorScale * ErrorScale / N);

    // The polynomial is steep at its limit, so the gains are low; with those of other methods 5% of steps are rejected.
    [MethodImpl(Jit.Inline)]
    public static T StepFactor(Rows<T> w, T accepted, T error) =>
        StepControl<T>.PiController(w, accepted, error, power: 3, now: 0.4 / 3, before: 0.25 / 3, safety: 0.95);
}
