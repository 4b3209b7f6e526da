using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Dense;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Linear;
using EnsembleRunner.Kernels.Workspace;

using static EnsembleRunner.Kernels.Steppers.Tableaux.RodasTableau;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>
/// RODAS, the stiffly accurate Rosenbrock pair of orders 4 and 3 of Hairer and Wanner (Solving Ordinary Differential
/// Equations II, VI.4), in the form that needs no product with the Jacobian.
/// </summary>
internal readonly unsafe struct Rodas<T, TModel, TLinear> : IMethod<T>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
    where TLinear : struct, ILinearization
{
    // Where in the step the interpolant is checked.
    private const double CheckedFraction = 0.7;

    public static int End => FirstDiagonal + N;

    public static bool EstimatesError => true;

    public static bool MissesHumps => false;

    public static bool ChecksInterpolant => true;

    public static int LastState => Row.State;

    public static int NextState => TLinear.End;

    private static int N => TModel.States;

    // Linearize fills these three in one call. The stages take the Jacobian's rows once it is factored.
    private static int Slope => NextState + N;

    private static int TimeDerivative => Slope + N;

    private static int Jacobian => TimeDerivative + N;

    private static int Factors => Jacobian + (TLinear.Entries > 6 * N ? TLinear.Entries : 6 * N);

    private static int FirstDiagonal => Factors + TLinear.Factors;

    public static void Restart(in Job job, Rows<T> w, T restarting)
    {
    }

    [MethodImpl(Jit.Unit)]
    public static T Attempt(in Job job, Rows<T> w, T time, T step)
    {
        Rows<T> y = w.From(Row.State), z = w.From(NextState), f = w.From(Slope), k = w.From(Jacobian);
        T inverse = 1 / step;
        w[Row.Time] = time;
        w[Row.Shift] = inverse * (1 / Gamma);
        TLinear.Linearize(w.Start, y.Start, f.Start);
        T sound = SparseLu<T, TModel, TLinear>.Factor(job, w, w.From(Jacobian), w.From(Factors));
        sound &= !SpuriousDamping<T, TLinear>.OfGrowth(w, w.From(Jacobian), f, step);
        for (int i = 0; i < N; i++)
            w[FirstDiagonal + i] = w[Jacobian + i];

        Stages<T, TModel>.Sum(k, f, step, w.From(TimeDerivative), D1);
        Solve(job, w, 0);

        Stages<T, TModel>.Sum(z, y, 1, k, A21);
        RatesWithTimeTerm(w, time, step, C2, D2);
        Stages<T, TModel>.Sum(k.From(N), f, inverse, k, C21);
        Solve(job, w, 1);

        Stages<T, TModel>.Sum(z, y, 1, k, A31, A32);
        RatesWithTimeTerm(w, time, step, C3, D3);
        Stages<T, TModel>.Sum(k.From(2 * N), f, inverse, k, C31, C32);
        Solve(job, w, 2);

        Stages<T, TModel>.Sum(z, y, 1, k, A41, A42, A43);
        RatesWithTimeTerm(w, time, step, C4, D4);
        Stages<T, TModel>.Sum(k.From(3 * N), f, inverse, k, C41, C42, C43);
        Solve(job, w, 3);

        FinalStages(job, w, time + step, inverse);
        w[Row.RateCalls] += 6;
        w[Row.Jacobians] += 1;
        w[Row.Factorizations] += 1;
        T error = FinishAndMeasure(job, w);
        TLinear.Diagonal(w.Start, z.Start, f.Start);
        sound &= !SpuriousDamping<T, TLinear>.ByFadedStiffness(w.From(FirstDiagonal), f, w[Row.Shift]);
        return T.Select(sound | !T.Equal(error, error), error, double.PositiveInfinity);
    }

    [MethodImpl(Jit.Unit)]
    public static void Interpolate(Rows<T> w, T fraction, StateList states, Rows<T> result)
    {
        for (int place = 0; place < states.Count; place++)
        {
            int i = states.At(w, place);
            Rows<T> at = w.From(i);
            T curve = T.MulAdd(fraction, Cubic(at.From(Jacobian)), Quadratic(at.From(Jacobian)));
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
        Rows<T> z = w.From(job.Settings.Model.Interpolated), f = w.From(Slope), defect = w.From(Jacobian + 5 * N);
        InterpolateWithSlopes(w, z, defect);
        Stages<T, TModel>.Rates(w, w[Row.PieceStart] + T.MulAdd(w[Row.Step], CheckedFraction, w[Row.Elapsed]), z, f);
        w.Add(Row.RateCalls, mask, 1);
        Stages<T, TModel>.Sum(defect, defect, -1, f, 1);
        Solve(job, w, 5);

        T rtol = job.Settings.Rtol, atol = job.Settings.Atol, sum = 0;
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

    [MethodImpl(Jit.Unit)]
    private static void InterpolateWithSlopes(Rows<T> w, Rows<T> states, Rows<T> slopes)
    {
        const double S = CheckedFraction;
        T inverse = 1 / w[Row.Step];
        for (int i = 0; i < N; i++)
        {
            Rows<T> at = w.From(i);
            T quadratic = Quadratic(at.From(Jacobian)), cubic = Cubic(at.From(Jacobian));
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

    // Both lie at the step's end. The sixth starts from the third-order solution, so it is the error estimate too.
    [MethodImpl(Jit.Unit)]
    private static void FinalStages(in Job job, Rows<T> w, T end, T inverse)
    {
        Rows<T> y = w.From(Row.State), z = w.From(NextState), f = w.From(Slope), k = w.From(Jacobian);
        Stages<T, TModel>.Sum(z, y, 1, k, A51, A52, A53, A54);
        Stages<T, TModel>.Rates(w, end, z, f);
        Stages<T, TModel>.Sum(k.From(4 * N), f, inverse, k, C51, C52, C53, C54);
        Solve(job, w, 4);

        Stages<T, TModel>.Sum(z, z, 1, k.From(4 * N), 1);
        Stages<T, TModel>.Rates(w, end, z, f);
        Stages<T, TModel>.Sum(k.From(5 * N), f, inverse, k, C61, C62, C63, C64, C65);
        Solve(job, w, 5);
    }

    [MethodImpl(Jit.Unit)]
    private static void RatesWithTimeTerm(Rows<T> w, T time, T step, double node, double timeWeight)
    {
        Stages<T, TModel>.Rates(w, T.MulAdd(step, node, time), w.From(NextState), w.From(Slope));
        if (TLinear.IsTimeDependent)
            Stages<T, TModel>.Sum(w.From(Slope), w.From(Slope), step, w.From(TimeDerivative), timeWeight);
    }

    [MethodImpl(Jit.Inline)]
    private static void Solve(in Job job, Rows<T> w, int stage) =>
        SparseLu<T, TModel, TLinear>.Solve(job, w, w.From(Factors), w.From(Jacobian + stage * N));

    [MethodImpl(Jit.Unit)]
    private static T FinishAndMeasure(in Job job, Rows<T> w)
    {
        T rtol = job.Settings.Rtol, atol = job.Settings.Atol, sum = 0;
        for (int i = 0; i < N; i++)
        {
            Rows<T> at = w.From(i);
            T error = at[Jacobian + 5 * N], next = at[NextState] + error;
            at[NextState] = next;
            error *= StepControl<T>.Weight(at[Row.State], next, rtol, atol);
            sum = T.MulAdd(error, error, sum);
        }
        return sum * (1.0 / N);
    }
}
