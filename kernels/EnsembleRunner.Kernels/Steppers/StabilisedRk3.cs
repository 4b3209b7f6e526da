using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>
/// An explicit method of order 3 whose two extra stages stretch its stability to -10.3 on the real axis, against -2.5
/// for Bogacki and Shampine's. A stage differs from the weights in its last coefficient only (van der Houwen's form),
/// so it needs just the two latest slopes, and a large model stays in the cache.
/// </summary>
/// <remarks>
/// The stability polynomial is the longest that stays within 0.9, by linear programming. Of its tableaux this one has
/// about the least fourth-order error and the smallest coefficients. The rounded ones were free.
/// </remarks>
internal readonly struct StabilisedRk3<T, TModel> : IMethod<T>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
{
    private const double A1 = 0.2612, A2 = 0.0915, A3 = 0.2657, A4 = 0.3032;
    private const double B1 = 0.12281426995406701, B2 = 0.2861449344275837, B3 = 0.0298;
    private const double B4 = -0.036472566112464536, B5 = 0.5977133617308138;

    // The error is the distance from the trapezoid rule, scaled to agree with Bogacki and Shampine's on short steps.
    private const double ErrorScale = 0.25;

    public static int End => Next + N;

    public static bool EstimatesError => true;

    public static bool MissesHumps => false;

    public static int SpareVector => Next;

    private static int N => TModel.States;

    private static int K1 => TModel.End;

    private static int Next => K1 + 3 * N;

    public static void Restart(in Job job, Rows<T> w, T restarting) =>
        Rows<T>.Copy(w.From(SpareVector), w.From(K1), N, restarting);

    [MethodImpl(Jit.Unit)]
    public static T Attempt(in Job job, Rows<T> w, T time, T step)
    {
        Rows<T> z = w.From(Next), first = w.From(K1), even = first.From(N), odd = first.From(2 * N);
        Stages<T, TModel>.Sum(z, w.From(Row.State), step, first, A1);
        Stages<T, TModel>.Rates(w, T.MulAdd(step, A1, time), z, even);
        Stages<T, TModel>.Sum(z, z, step, first, B1 - A1, A2);
        Stages<T, TModel>.Rates(w, T.MulAdd(step, B1 + A2, time), z, odd);
        Stages<T, TModel>.Sum(z, z, step, even, B2 - A2, A3);
        Stages<T, TModel>.Rates(w, T.MulAdd(step, B1 + B2 + A3, time), z, even);
        Stages<T, TModel>.Sum(z, z, step, even, A4, B3 - A3);
        Stages<T, TModel>.Rates(w, T.MulAdd(step, B1 + B2 + B3 + A4, time), z, odd);
        Stages<T, TModel>.Sum(z, z, step, even, B4 - A4, B5);
        Stages<T, TModel>.Rates(w, time + step, z, even);
        w[Row.RateCalls] += 5;
        return Error(job, w, step);
    }

    // The polynomial is steep at its limit, so the gains are low; with those of other methods 5% of steps are rejected.
    [MethodImpl(Jit.Inline)]
    public static T Conclude(in Job job, Rows<T> w, T accepted, T error, T step)
    {
        Stages<T, TModel>.Accept(w, accepted, w.From(Next), w.From(K1 + N), w.From(K1));
        return StepControl<T>.PiController(w, accepted, error, power: 3, now: 0.4 / 3, before: 0.25 / 3, safety: 0.95);
    }

    [MethodImpl(Jit.Unit)]
    private static T Error(in Job job, Rows<T> w, T step)
    {
        T rtol = job.Settings.Rtol, atol = job.Settings.Atol, half = step * 0.5, sum = 0;
        for (int i = 0; i < N; i++)
        {
            Rows<T> at = w.From(i);
            T before = at[Row.State], after = at[Next];
            T error = T.MulAdd(half, at[K1] + at[K1 + N], before - after);
            error *= StepControl<T>.Weight(before, after, rtol, atol);
            sum = T.MulAdd(error, error, sum);
        }
        return sum * (ErrorScale * ErrorScale / N);
    }
}
