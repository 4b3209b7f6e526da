using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>
/// The explicit pair of orders 3 and 2 of Bogacki and Shampine (1989). Where stability sets the step, it goes half as
/// far again for each evaluation as the fifth-order pair.
/// </summary>
internal readonly struct BogackiShampine<T, TModel> : IMethod<T>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
{
    public static int End => Next + N;

    public static bool EstimatesError => true;

    public static bool MissesHumps => false;

    public static int SpareVector => Next;

    private static int N => TModel.States;

    private static int K1 => TModel.End;

    private static int Next => K1 + 4 * N;

    public static void Restart(in Job job, Rows<T> w, T restarting) =>
        Rows<T>.Copy(w.From(SpareVector), w.From(K1), N, restarting);

    [MethodImpl(Jit.Unit)]
    public static T Attempt(in Job job, Rows<T> w, T time, T step)
    {
        Rows<T> y = w.From(Row.State), z = w.From(Next), k = w.From(K1);
        Stages<T, TModel>.Sum(z, y, step, k, 1.0 / 2);
        Stages<T, TModel>.Rates(w, T.MulAdd(step, 1.0 / 2, time), z, k.From(N));
        Stages<T, TModel>.Sum(z, y, step, k.From(N), 3.0 / 4);
        Stages<T, TModel>.Rates(w, T.MulAdd(step, 3.0 / 4, time), z, k.From(2 * N));
        Stages<T, TModel>.Sum(z, y, step, k, 2.0 / 9, 1.0 / 3, 4.0 / 9);
        Stages<T, TModel>.Rates(w, time + step, z, k.From(3 * N));
        w[Row.RateCalls] += 3;
        return Error(job, w, step);
    }

    [MethodImpl(Jit.Inline)]
    public static T Conclude(in Job job, Rows<T> w, T accepted, T error, T step)
    {
        Stages<T, TModel>.Accept(w, accepted, w.From(Next), w.From(K1 + 3 * N), w.From(K1));
        return StepControl<T>.PiController(w, accepted, error, power: 3, now: 0.7 / 3, before: 0.4 / 3);
    }

    [MethodImpl(Jit.Unit)]
    private static T Error(in Job job, Rows<T> w, T step)
    {
        T rtol = job.Settings.Rtol, atol = job.Settings.Atol, sum = 0;
        for (int i = 0; i < N; i++)
        {
            Rows<T> at = w.From(i), k = at.From(K1);
            T error = T.MulAdd(k[N], 1.0 / 12, k[0] * (-5.0 / 72));
            error = T.MulAdd(k[3 * N], -1.0 / 8, T.MulAdd(k[2 * N], 1.0 / 9, error));
            error *= StepControl<T>.Weight(at[Row.State], at[Next], rtol, atol);
            sum = T.MulAdd(error, error, sum);
        }
        return sum * step * step * (1.0 / N);
    }
}
