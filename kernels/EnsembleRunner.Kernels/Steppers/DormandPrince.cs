using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>The explicit pair of orders 5 and 4 of Dormand and Prince (1980).</summary>
internal readonly struct DormandPrince<T, TModel> : IMethod<T>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
{
    public static int End => Next + N;

    public static bool EstimatesError => true;

    public static bool MissesHumps => false;

    public static int SpareVector => Next;

    private static int N => TModel.States;

    // The slopes lie in the order 2, 1, 3, 4, 5, 6: the last sums leave out the second, whose place the seventh takes.
    private static int K2 => TModel.End;

    private static int K1 => K2 + N;

    private static int Next => K2 + 6 * N;

    public static void Restart(in Job job, Rows<T> w, T restarting) =>
        Rows<T>.Copy(w.From(SpareVector), w.From(K1), N, restarting);

    [MethodImpl(Jit.Unit)]
    public static T Attempt(in Job job, Rows<T> w, T time, T step)
    {
        Rows<T> y = w.From(Row.State), z = w.From(Next), k = w.From(K2), k1 = w.From(K1);
        Stages<T, TModel>.Sum(z, y, step, k1, 1.0 / 5);
        Stages<T, TModel>.Rates(w, T.MulAdd(step, 1.0 / 5, time), z, k);
        Stages<T, TModel>.Sum(z, y, step, k, 9.0 / 40, 3.0 / 40);
        Stages<T, TModel>.Rates(w, T.MulAdd(step, 3.0 / 10, time), z, k.From(2 * N));
        Stages<T, TModel>.Sum(z, y, step, k, -56.0 / 15, 44.0 / 45, 32.0 / 9);
        Stages<T, TModel>.Rates(w, T.MulAdd(step, 4.0 / 5, time), z, k.From(3 * N));
        Stages<T, TModel>.Sum(z, y, step, k, -25360.0 / 2187, 19372.0 / 6561, 64448.0 / 6561, -212.0 / 729);
        Stages<T, TModel>.Rates(w, T.MulAdd(step, 8.0 / 9, time), z, k.From(4 * N));
        Stages<T, TModel>.Sum(z, y, step, k, -355.0 / 33, 9017.0 / 3168, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656);
        Stages<T, TModel>.Rates(w, time + step, z, k.From(5 * N));
        Stages<T, TModel>.Sum(z, y, step, k1, 35.0 / 384, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84);
        Stages<T, TModel>.Rates(w, time + step, z, k);
        w[Row.RateCalls] += 6;
        return Error(job, w, step);
    }

    [MethodImpl(Jit.Inline)]
    public static T Conclude(in Job job, Rows<T> w, T accepted, T error, T step)
    {
        Stages<T, TModel>.Accept(w, accepted, w.From(Next), w.From(K2), w.From(K1));
        return StepControl<T>.PiController(w, accepted, error, power: 5, now: 0.17, before: 0.04);
    }

    [MethodImpl(Jit.Unit)]
    private static T Error(in Job job, Rows<T> w, T step)
    {
        T rtol = job.Settings.Rtol, atol = job.Settings.Atol, sum = 0;
        for (int i = 0; i < N; i++)
        {
            Rows<T> at = w.From(i), k = at.From(K2);
            T error = T.MulAdd(k[N], 71.0 / 57600, k[0] * (-1.0 / 40));
            error = T.MulAdd(k[3 * N], 71.0 / 1920, T.MulAdd(k[2 * N], -71.0 / 16695, error));
            error = T.MulAdd(k[5 * N], 22.0 / 525, T.MulAdd(k[4 * N], -17253.0 / 339200, error));
            error *= StepControl<T>.Weight(at[Row.State], at[Next], rtol, atol);
            sum = T.MulAdd(error, error, sum);
        }
        return sum * step * step * (1.0 / N);
    }
}
