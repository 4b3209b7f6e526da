using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Linear;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>
/// The corrector of the backward differentiation formulas: Newton's iteration on factors that are reused from step
/// to step. It solves f(y) = slope + leading * (y - predicted).
/// </summary>
internal static unsafe class Newton<T, TModel, TLinear>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
    where TLinear : struct, ILinearization
{
    // Sizes are mean squares, so the estimated rate falls to 0.3 of itself at most, and a doubled update diverges.
    private const double ContractionMemory = 0.09, DivergentGrowth = 4;

    // A residual that changes by less than this fraction in an iteration has not moved.
    private const double MinMovement = 0.1;

    /// <summary>
    /// The steps since the Jacobian was evaluated; at <see cref="Stale"/> the next attempt renews it.
    /// </summary>
    public static int Age => TLinear.End;

    public static double Stale => 1e9;

    /// <summary>The square of the last observed ratio of one update to the one before.</summary>
    public static int Contraction => TLinear.End + 1;

    /// <summary>The prediction, and then the solution.</summary>
    public static int Iterate => TLinear.End + 3;

    /// <summary>The predicted slope, and then the solution's.</summary>
    public static int Slope => Iterate + N;

    /// <summary>How far the iteration has moved from the prediction.</summary>
    public static int Correction => Slope + N;

    public static int Weights => Correction + N;

    /// <summary>The Jacobian that the factors were made from.</summary>
    public static int Jacobian => FreshJacobian + TLinear.Entries;

    public static int End => Factors + TLinear.Factors;

    private static int N => TModel.States;

    private static int Sound => TLinear.End + 2;

    private static int Update => Weights + N;

    private static int Residual => Update + N;

    // Linearize gives the rates and their time derivative before the Jacobian.
    private static int Linearized => Residual + N;

    private static int FreshJacobian => Linearized + 2 * TLinear.Size;

    private static int Factors => Jacobian + TLinear.Entries;

    /// <summary>
    /// Renews the Jacobian and the factors in the lanes that ask. The others are factored again from what they kept,
    /// which gives them the same bits as before.
    /// </summary>
    [MethodImpl(Jit.Unit)]
    public static void Renew(in Job job, Rows<T> w, T jacobian, T factors, T leading)
    {
        if (jacobian.Any())
        {
            TLinear.Linearize(w.Start, w.From(Iterate).Start, w.From(Linearized).Start);
            Rows<T>.Copy(w.From(FreshJacobian), w.From(Jacobian), TLinear.Entries, jacobian);
            w.Set(Age, jacobian, 0);
            w.Add(Row.Jacobians, jacobian, 1);
        }
        factors |= jacobian;
        if (!factors.Any())
            return;
        w.Set(Row.Shift, factors, leading);
        w[Sound] = SparseLu<T, TModel, TLinear>.Factor(job, w, w.From(Jacobian), w.From(Factors));
        w.Set(Contraction, factors, 1);
        w.Add(Row.Factorizations, factors, 1);
    }

    /// <summary>
    /// Iterates until the error left is estimated below <paramref name="tolerance"/>, in the weighted norm. Returns 0
    /// where it converged, NaN where the rates were not numbers, and infinity where it failed otherwise.
    /// </summary>
    [MethodImpl(Jit.Unit)]
    public static T Correct(in Job job, Rows<T> w, T iterating, T leading, double tolerance, int maxIterations)
    {
        Begin(job, w);
        // Factors made for another step size overshoot the stiff modes or the slow ones. This splits the difference.
        T damping = w[Row.Shift] * 2 / (w[Row.Shift] + leading), outcome = double.PositiveInfinity, previous = 0;
        for (int iteration = 0; iteration < maxIterations && iterating.Any(); iteration++)
        {
            T unmoved = FindResidual(w, leading, iteration == 0) & (w[Age] > 0);
            T size = Improve(job, w, iterating, damping), diverging = !size.IsFinite() | !w[Sound];
            w.Add(Row.RateCalls, iterating, 1);
            if (iteration > 0)
            {
                w.Set(Contraction, iterating, T.Max(w[Contraction] * ContractionMemory, size / previous));
                diverging |= unmoved | (size > previous * DivergentGrowth);
            }
            T converged = !(diverging | unmoved) & (size * T.Min(1, w[Contraction]) <= tolerance * tolerance);
            outcome = T.Select(iterating & converged, 0, T.Select(iterating & !T.Equal(size, size), size, outcome));
            iterating &= !(converged | diverging);
            previous = size;
        }
        return outcome;
    }

    /// <summary>The mean square of some rows, scaled and weighted by the tolerances.</summary>
    [MethodImpl(Jit.Unit)]
    public static T MeanSquare(Rows<T> w, Rows<T> values, T scale)
    {
        T sum = 0;
        for (int i = 0; i < N; i++)
        {
            T weighted = values[i] * scale * w[Weights + i];
            sum = T.MulAdd(weighted, weighted, sum);
        }
        return sum * (1.0 / N);
    }

    [MethodImpl(Jit.Unit)]
    private static void Begin(in Job job, Rows<T> w)
    {
        T rtol = job.Settings.Rtol, atol = job.Settings.Atol;
        for (int i = 0; i < N; i++)
        {
            Rows<T> at = w.From(i);
            at[Weights] = StepControl<T>.Weight(at[Row.State], at[Iterate], rtol, atol);
            at[Correction] = 0;
        }
    }

    // Factors from when a state was far stiffer make its update tiny, which passes for convergence. So this returns
    // the lanes with a residual that matters and has not been seen to move.
    [MethodImpl(Jit.Unit)]
    private static T FindResidual(Rows<T> w, T leading, bool first)
    {
        ModelRates<T, TModel>.At(w, w.From(Iterate), w.From(Update));
        T unmoved = 0;
        for (int i = 0; i < N; i++)
        {
            Rows<T> at = w.From(i);
            T residual = at[Update] - T.MulAdd(leading, at[Correction], at[Slope]), size = T.Abs(residual);
            T moved = first ? 0 : T.Abs(residual - at[Residual]);
            unmoved |= (size * at[Weights] > leading) & (moved < size * MinMovement);
            at[Update] = residual;
            at[Residual] = residual;
        }
        return unmoved;
    }

    [MethodImpl(Jit.Unit)]
    private static T Improve(in Job job, Rows<T> w, T iterating, T damping)
    {
        SparseLu<T, TModel, TLinear>.Solve(job, w, w.From(Factors), w.From(Update));
        T sum = 0;
        for (int i = 0; i < N; i++)
        {
            Rows<T> at = w.From(i);
            T update = at[Update] * damping, weighted = update * at[Weights];
            at.Set(Correction, iterating, at[Correction] + update);
            at.Set(Iterate, iterating, at[Iterate] + update);
            sum = T.MulAdd(weighted, weighted, sum);
        }
        return sum * (1.0 / N);
    }
}
