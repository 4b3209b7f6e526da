using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;
using static EnsembleRunner.Kernels.Steppers.Tableaux.DormandPrinceTableau;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>The explicit pair of orders 5 and 4 of Dormand and Prince (1980).</summary>
internal readonly struct DormandPrince<T, TModel> : IExplicitPair<T>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
{
    // The slopes lie in the order 2, 1, 3, 4, 5, 6, and each sum lists its coefficients in that order. The new solution
    // and the error leave out the second slope, so the seventh takes its place.
    public static int SlopeVectors => 6;

    public static int FirstSlope => 1;

    public static int LastSlope => 0;

    private static int N => TModel.States;

    [MethodImpl(Jit.Unit)]
    public static void TakeStages(Rows<T> w, Rows<T> z, T time, T step)
    {
        Rows<T> y = w.From(Row.State), k = w.From(TModel.End), k1 = k.From(N);
        Stages<T, TModel>.Sum(z, y, step, k1, A21);
        Stages<T, TModel>.Rates(w, T.MulAdd(step, C2, time), z, k);
        Stages<T, TModel>.Sum(z, y, step, k, A32, A31);
        Stages<T, TModel>.Rates(w, T.MulAdd(step, C3, time), z, k.From(2 * N));
        Stages<T, TModel>.Sum(z, y, step, k, A42, A41, A43);
        Stages<T, TModel>.Rates(w, T.MulAdd(step, C4, time), z, k.From(3 * N));
        Stages<T, TModel>.Sum(z, y, step, k, A52, A51, A53, A54);
        Stages<T, TModel>.Rates(w, T.MulAdd(step, C5, time), z, k.From(4 * N));
        Stages<T, TModel>.Sum(z, y, step, k, A62, A61, A63, A64, A65);
        Stages<T, TModel>.Rates(w, time + step, z, k.From(5 * N));
        Stages<T, TModel>.Sum(z, y, step, k1, B1, B3, B4, B5, B6);
        Stages<T, TModel>.Rates(w, time + step, z, k);
        w[Row.RateCalls] += 6;
    }

    [MethodImpl(Jit.Inline)]
    public static T Error(Rows<T> k, T before, T after, T step)
    {
        T error = k[0] * E7;
        error = T.MulAdd(k[N], E1, error);
        error = T.MulAdd(k[2 * N], E3, error);
        error = T.MulAdd(k[3 * N], E4, error);
        error = T.MulAdd(k[4 * N], E5, error);
        return T.MulAdd(k[5 * N], E6, error);
    }

    [MethodImpl(Jit.Inline)]
    public static T Bulge(Rows<T> k, T step)
    {
        T sum = k[0] * D7;
        sum = T.MulAdd(k[N], D1, sum);
        sum = T.MulAdd(k[2 * N], D3, sum);
        sum = T.MulAdd(k[3 * N], D4, sum);
        sum = T.MulAdd(k[4 * N], D5, sum);
        return T.MulAdd(k[5 * N], D6, sum) * step;
    }

    [MethodImpl(Jit.Inline)]
    public static T MeanSquare(T sum, T step) => sum * step * step * (1.0 / N);

    [MethodImpl(Jit.Inline)]
    public static T StepFactor(Rows<T> w, T accepted, T error) =>
        StepControl<T>.PiController(w, accepted, error, power: 5, now: 0.17, before: 0.04);
}
