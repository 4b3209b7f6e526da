using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;
using static EnsembleRunner.Kernels.Steppers.Tableaux.BogackiShampineTableau;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>
/// The explicit pair of orders 3 and 2 of Bogacki and Shampine (1989). Where stability sets the step, it goes half as
/// far again for each evaluation as the fifth-order pair.
/// </summary>
internal readonly struct BogackiShampine<T, TModel> : IExplicitPair<T>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
{
    public static int SlopeVectors => 4;

    public static int FirstSlope => 0;

    public static int LastSlope => 3;

    private static int N => TModel.States;

    [MethodImpl(Jit.Unit)]
    public static void TakeStages(Rows<T> w, Rows<T> z, T time, T step)
    {
        Rows<T> y = w.From(Row.State), k = w.From(TModel.End);
        Stages<T, TModel>.Sum(z, y, step, k, A21);
        Stages<T, TModel>.Rates(w, T.MulAdd(step, C2, time), z, k.From(N));
        Stages<T, TModel>.Sum(z, y, step, k.From(N), A32);
        Stages<T, TModel>.Rates(w, T.MulAdd(step, C3, time), z, k.From(2 * N));
        Stages<T, TModel>.Sum(z, y, step, k, B1, B2, B3);
        Stages<T, TModel>.Rates(w, time + step, z, k.From(3 * N));
        w[Row.RateCalls] += 3;
    }

    [MethodImpl(Jit.Inline)]
    public static T Error(Rows<T> k, T before, T after, T step)
    {
        T error = k[0] * E1;
        error = T.MulAdd(k[N], E2, error);
        error = T.MulAdd(k[2 * N], E3, error);
        return T.MulAdd(k[3 * N], E4, error);
    }

    [MethodImpl(Jit.Inline)]
    public static T Bulge(Rows<T> k, T step) => 0;

    [MethodImpl(Jit.Inline)]
    public static T MeanSquare(T sum, T step) => sum * step * step * (1.0 / N);

    [MethodImpl(Jit.Inline)]
    public static T StepFactor(Rows<T> w, T accepted, T error) =>
        StepControl<T>.PiController(w, accepted, error, power: 3, now: 0.7 / 3, before: 0.4 / 3);
}
