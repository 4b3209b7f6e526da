using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Dense;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Linear;
using EnsembleRunner.Kernels.Steppers.Tableaux;
using EnsembleRunner.Kernels.Workspace;

using static EnsembleRunner.Kernels.Steppers.Tableaux.RodasTableau;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>
/// RODAS, the stiffly accurate Rosenbrock pair of orders 4 and 3 of Hairer and Wanner (Solving Ordinary Differential
/// Equations II, VI.4), in the form that needs no product with the Jacobian.
/// </summary>
internal readonly unsafe struct Rodas<T, TModel, TLinear, TStage> : IMethod<T>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
    where TLinear : struct, ILinearization
    where TStage : struct, IFusedRoutine
{
    // Where in the step the interpolant is checked.
    private const double CheckedFraction = 0.7;

    public static int End => TStage.End > 0 ? TStage.End : Factors + TLinear.Factors;

    public static bool EstimatesError => true;

    public static bool MissesHumps => false;

    public static bool ChecksInterpolant => true;

    public static int LastState => Row.State;

    public static int NextState => TLinear.End;

    private static int N => TModel.States;

    // Linearize fills these three in one call.
    private static int Slope => NextState + N;

    private static int TimeDerivative => Slope + N;

    private static int Jacobian => TimeDerivative + N;

    // The six stages take the Jacobian's rows once it is factored, but for its diagonal.
    private static int K => Jacobian + N;

    private static int Factors => Jacobian + (TLinear.Entries > 7 * N ? TLinear.Entries : 7 * N);

    public static void Restart(in Job job, Rows<T> w, T restarting)
    {
    }

    // The interpolant needs five stages, and its check needs the factors.
    public static bool OutlastsAttempt(int row) => row < Slope || (row >= K && row < K + 5 * N) || row >= Factors;

    [MethodImpl(Jit.Unit)]
    public static T Attempt(in Job job, Rows<T> w, T time, T step)
    {
        Rows<T> f = w.From(Slope), diagonal = w.From(Jacobian);
        T inverse = 1 / step;
        w[Row.Time] = time;
        w[Row.Shift] = inverse * (1 / Gamma);
        TLinear.Linearize(w.Start, w.From(Row.State).Start, f.Start);
        T sound = SparseLu<T, TModel, TLinear>.Factor(job, w, w.From(Jacobian), w.From(Factors));
        sound &= !SpuriousDamping<T, TLinear>.OfGrowth(w, diagonal, f, step);

        for (int i = 0; i < N; i++)
            w[K + i] = f[i];
        AddTimeTerm(w, 0, step * D1);
        SparseLu<T, TModel, TLinear>.Solve(job, w, w.From(Factors), w.From(K));
        LaterStages(job, w, time, step, inverse);

        w[Row.RateCalls] += 6;
        w[Row.Jacobians] += 1;
        w[Row.Factorizations] += 1;
        T error = FinishAndMeasure(w);
        TLinear.Diagonal(w.Start, w.From(NextState).Start, f.Start);
        sound &= !SpuriousDamping<T, TLinear>.ByFadedStiffness(diagonal, f, w[Row.Shift]);
        return T.Select(sound | !T.Equal(error, error), error, double.PositiveInfinity);
    }

    /// <summary>
    /// Adds the rates at a point to a vector, and solves with the sum. <typeparamref name="TStage"/> is recorded from
    /// this.
    /// </summary>
    [MethodImpl(Jit.Unit)]
    public static void SolveWithRates(in Job job, Rows<T> w, Rows<T> point, Rows<T> vector)
    {
        if (TStage.End > 0 && !ModelRates<T, TModel>.IsSliding(w))
        {
            TStage.Take(w.Start, point.Start, vector.Start);
            return;
        }
        Rows<T> f = w.From(Slope);
        ModelRates<T, TModel>.At(w, point, f);
        for (int i = 0; i < N; i++)
            vector[i] += f[i];
        SparseLu<T, TModel, TLinear>.Solve(job, w, w.From(Factors), vector);
    }

    [MethodImpl(Jit.Unit)]
    public static void Interpolate(Rows<T> w, T fraction, StateList states, Rows<T> result)
    {
        for (int place = 0; place < states.Count; place++)
        {
            int i = states.At(w, place);
            Rows<T> at = w.From(i);
            T curve = T.MulAdd(fraction, Cubic(at.From(K)), Quadratic(at.From(K)));
            T before = at[Row.State], chord = at[NextState] - before;
            result[i] = T.MulAdd(fraction, T.MulAdd(1 - fraction, curve, chord), before);
        }
    }

    /// <summary>
    /// A stiff state that follows a slow one is right at the end of any step, but not within it. The interpolant's
    /// defect, solved with the step's own factors, is its distance from where such a state should be.
    /// </summary>
    [MethodImpl(Jit.Unit)]
    public static T InterpolantError(in Job job, Rows<T> w, T mask)
    {
        Rows<T> z = w.From(job.Settings.Model.Interpolated), defect = w.From(K + 5 * N);
        InterpolateWithSlopes(w, z, defect);
        w[Row.Time] = w[Row.PieceStart] + T.MulAdd(w[Row.Step], CheckedFraction, w[Row.Elapsed]);
        SolveWithRates(job, w, z, defect);
        w.Add(Row.RateCalls, mask, 1);

        T rtol = w[Row.Rtol], atol = w[Row.Atol], sum = 0;
        for (int i = 0; i < N; i++)
        {
            T error = defect[i] * StepControl<T>.Weight(w[Row.State + i], w[NextState + i], rtol, atol);
            sum = T.MulAdd(error, error, sum);
        }
        return sum * (1.0 / N);
    }

    [MethodImpl(Jit.Inline)]
    public static T Conclude(in Job job, Rows<T> w, T accepted, T error, T step)
    {
        Rows<T>.Copy(w.From(NextState), w.From(Row.State), N, accepted);
        return StepControl<T>.PiController(w, accepted, error, power: 4, now: 0.25, before: 0);
    }

    // The slopes are negated, so that adding the rates gives the defect.
    [MethodImpl(Jit.Unit)]
    private static void InterpolateWithSlopes(Rows<T> w, Rows<T> states, Rows<T> slopes)
    {
        const double S = CheckedFraction;
        T inverse = -1 / w[Row.Step];
        for (int i = 0; i < N; i++)
        {
            Rows<T> at = w.From(i);
            T quadratic = Quadratic(at.From(K)), cubic = Cubic(at.From(K));
            T before = at[Row.State], chord = at[NextState] - before;
            states[i] = T.MulAdd(S, T.MulAdd(1 - S, T.MulAdd(S, cubic, quadratic), chord), before);
            slopes[i] = T.MulAdd(S * (2 - 3 * S), cubic, T.MulAdd(1 - 2 * S, quadratic, chord)) * inverse;
        }
    }

    // These two sums of one state's stages bend the chord into the interpolant.
    [MethodImpl(Jit.Inline)]
    private static T Quadratic(Rows<T> u) =>
        T.MulAdd(u[4 * N], D25, T.MulAdd(u[3 * N], D24, T.MulAdd(u[2 * N], D23, T.MulAdd(u[N], D22, u[0] * D21))));

    [MethodImpl(Jit.Inline)]
    private static T Cubic(Rows<T> u) =>
        T.MulAdd(u[4 * N], D35, T.MulAdd(u[3 * N], D34, T.MulAdd(u[2 * N], D33, T.MulAdd(u[N], D32, u[0] * D31))));

    // The last two lie at the step's end. The sixth starts from the third-order solution, so it is the error too.
    [MethodImpl(Jit.Unit)]
    private static void LaterStages(in Job job, Rows<T> w, T time, T step, T inverse)
    {
        Combine(w, 1, new(A21), new(C21), inverse);
        AddTimeTerm(w, 1, step * D2);
        SolveStage(job, w, 1, T.MulAdd(step, C2, time));

        Combine(w, 2, new(A31, A32), new(C31, C32), inverse);
        AddTimeTerm(w, 2, step * D3);
        SolveStage(job, w, 2, T.MulAdd(step, C3, time));

        Combine(w, 3, new(A41, A42, A43), new(C41, C42, C43), inverse);
        AddTimeTerm(w, 3, step * D4);
        SolveStage(job, w, 3, T.MulAdd(step, C4, time));

        Combine(w, 4, new(A51, A52, A53, A54), new(C51, C52, C53, C54), inverse);
        SolveStage(job, w, 4, time + step);

        Combine(w, 5, new(A51, A52, A53, A54, 1), new(C61, C62, C63, C64, C65), inverse);
        SolveStage(job, w, 5, time + step);
    }

    // One pass over the known stages gives the next one's point, and their part of its right-hand side.
    [MethodImpl(Jit.Unit)]
    private static void Combine(Rows<T> w, int known, StageWeights a, StageWeights c, T inverse)
    {
        T a1 = a.K1, a2 = a.K2, a3 = a.K3, a4 = a.K4, a5 = a.K5, c1 = c.K1, c2 = c.K2, c3 = c.K3, c4 = c.K4, c5 = c.K5;
        Rows<T> next = w.From(K + known * N);
        for (int i = 0; i < N; i++)
        {
            Rows<T> at = w.From(i);
            T first = at[K], point = T.MulAdd(a1, first, at[Row.State]), sum = c1 * first;
            if (known > 1)
                Take(at[K + N], a2, c2, ref point, ref sum);
            if (known > 2)
                Take(at[K + 2 * N], a3, c3, ref point, ref sum);
            if (known > 3)
                Take(at[K + 3 * N], a4, c4, ref point, ref sum);
            if (known > 4)
                Take(at[K + 4 * N], a5, c5, ref point, ref sum);
            at[NextState] = point;
            next[i] = sum * inverse;
        }
    }

    [MethodImpl(Jit.Inline)]
    private static void Take(T stage, T a, T c, ref T point, ref T sum)
    {
        point = T.MulAdd(a, stage, point);
        sum = T.MulAdd(c, stage, sum);
    }

    [MethodImpl(Jit.Inline)]
    private static void AddTimeTerm(Rows<T> w, int stage, T weight)
    {
        if (TLinear.EndOfTimeDependent > 0)
            AddTimeDerivative(w, w.From(K + stage * N), weight);
    }

    [MethodImpl(Jit.Unit)]
    private static void AddTimeDerivative(Rows<T> w, Rows<T> vector, T weight)
    {
        for (int i = TLinear.FirstTimeDependent; i < TLinear.EndOfTimeDependent; i++)
            vector[i] = T.MulAdd(weight, w[TimeDerivative + i], vector[i]);
    }

    [MethodImpl(Jit.Inline)]
    private static void SolveStage(in Job job, Rows<T> w, int stage, T time)
    {
        w[Row.Time] = time;
        SolveWithRates(job, w, w.From(NextState), w.From(K + stage * N));
    }

    [MethodImpl(Jit.Unit)]
    private static T FinishAndMeasure(Rows<T> w)
    {
        T rtol = w[Row.Rtol], atol = w[Row.Atol], sum = 0;
        for (int i = 0; i < N; i++)
        {
            Rows<T> at = w.From(i);
            T error = at[K + 5 * N], next = at[NextState] + error;
            at[NextState] = next;
            error *= StepControl<T>.Weight(at[Row.State], next, rtol, atol);
            sum = T.MulAdd(error, error, sum);
        }
        return sum * (1.0 / N);
    }
}
