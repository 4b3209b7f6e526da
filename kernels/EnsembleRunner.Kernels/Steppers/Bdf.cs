using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Dense;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Linear;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>
/// Backward differentiation formulas of orders 1 to 5 with fully variable coefficients. The thresholds for reusing
/// factors and the biases between orders follow CVODE (Hindmarsh et al. 2005).
/// </summary>
internal readonly struct Bdf<T, TModel, TLinear> : IMethod<T>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
    where TLinear : struct, ILinearization
{
    private const int HighestOrder = DividedDifferences<T, TModel>.HighestOrder, MaxIterations = 4;
    private const double NewtonTolerance = 0.1, OldestJacobian = 50, MaxDriftOfFactors = 0.3;

    // Steps aim this many times below the tolerance, and further before the order rises.
    private const double Bias = 6, BiasAgainstRising = 10;

    private const double MinGrowth = 1.3, MaxGrowth = 4, AfterDivergence = 0.25;

    public static int End => History + DividedDifferences<T, TModel>.RowCount;

    public static bool EstimatesError => true;

    public static bool MissesHumps => TLinear.EndOfTimeDependent > 0;

    public static bool ChecksInterpolant => false;

    public static int LastState => Row.State;

    public static int NextState => Newton<T, TModel, TLinear>.Iterate;

    private static int Age => Newton<T, TModel, TLinear>.Age;

    private static int Order => Newton<T, TModel, TLinear>.End;

    // The steps to go before the step may grow or the order change. High orders are unstable without such rests.
    private static int Rest => Order + 1;

    private static int History => Order + 2;

    [MethodImpl(Jit.Unit)]
    public static void Restart(in Job job, Rows<T> w, T restarting)
    {
        new DividedDifferences<T, TModel>(w, History).Restart(restarting, w.From(NextState));
        w.Set(Order, restarting, 1);
        w.Set(Rest, restarting, 1);
        w.Set(Age, restarting, Newton<T, TModel, TLinear>.Stale);
    }

    [MethodImpl(Jit.Unit)]
    public static T Attempt(in Job job, Rows<T> w, T time, T step)
    {
        DividedDifferences<T, TModel> history = new(w, History);
        T stepping = T.Equal(w[Row.Phase], Phase.Stepping), order = w[Order];
        T leading = history.Predict(step, order, w.From(NextState), w.From(Newton<T, TModel, TLinear>.Slope));
        w[Row.Time] = time + step;

        T drifted = T.Abs(leading - w[Row.Shift]) > leading * MaxDriftOfFactors;
        Newton<T, TModel, TLinear>.Renew(job, w, stepping & (w[Age] >= OldestJacobian), stepping & drifted, leading);
        T failure = Newton<T, TModel, TLinear>.Correct(job, w, stepping, leading, NewtonTolerance, MaxIterations);

        // The correction is the next divided difference times the product of the spans, one more than the error has.
        // A step much shorter than its history gets no credit for that, since after a knot the history misleads.
        T oldest = 0;
        for (int j = 1; j <= HighestOrder; j++)
            oldest = T.Select(T.Equal(order, j), history.TimeSince(j), oldest);
        Rows<T> correction = w.From(Newton<T, TModel, TLinear>.Correction);
        T error = Newton<T, TModel, TLinear>.MeanSquare(w, correction, T.Max(step / (step + oldest), 1 / (order + 1)));
        Rows<T> jacobian = w.From(Newton<T, TModel, TLinear>.Jacobian);
        T damped = SpuriousDamping<T, TLinear>.OfGrowth(w, jacobian, history.Of(1), step);
        return T.Select(T.Equal(failure, 0), T.Select(damped, double.PositiveInfinity, error), failure);
    }

    [MethodImpl(Jit.Unit)]
    public static void Interpolate(Rows<T> w, T fraction, StateList states, Rows<T> result)
    {
        // After a restart it also has the true slope at its start. A chord could lead back across a switch just left.
        DividedDifferences<T, TModel> history = new(w, History);
        T share = T.Select(T.Equal(history.Known, 1), fraction, 1);
        Rows<T> correction = w.From(Newton<T, TModel, TLinear>.Correction);
        history.Interpolate(w, fraction, w[Order], share, correction, states, result);
    }

    public static T InterpolantError(in Job job, Rows<T> w, T mask) => 0;

    [MethodImpl(Jit.Unit)]
    public static T Conclude(in Job job, Rows<T> w, T accepted, T error, T step)
    {
        new DividedDifferences<T, TModel>(w, History).Append(accepted, step, w[Order], w.From(NextState));
        T factor = StepControl<T>.Factor(error * (Bias * Bias), w[Order] + 1);
        T retreat = Retreat(w, !accepted, error, factor);

        w.Add(Age, accepted, 1);
        w.Add(Rest, accepted, -1);
        T free = accepted & (w[Rest] <= 0);
        if (free.Any())
            factor = ChooseOrder(w, free, step, factor);
        T growing = free & (factor >= MinGrowth);
        w.Set(Rest, growing, T.Max(w[Rest], w[Order]));
        T maxGrowth = T.Select(T.Equal(w[Order], 1), StepControl<T>.MaxGrowth, MaxGrowth);
        T kept = T.Select(factor < StepControl<T>.Safety, T.Max(0.5, factor), 1);
        return T.Select(accepted, T.Select(growing, T.Min(maxGrowth, factor), kept), retreat);
    }

    // Divergence on an old Jacobian earns a new one at the same step. A second failure in a row lowers the order.
    [MethodImpl(Jit.Unit)]
    private static T Retreat(Rows<T> w, T rejected, T error, T factor)
    {
        T diverged = rejected & !error.IsFinite(), blameJacobian = diverged & (w[Age] > 0);
        w.Set(Age, diverged, Newton<T, TModel, TLinear>.Stale);
        w.Set(Order, rejected & (w[Row.JustRejected] > 0), T.Max(1, w[Order] - 1));
        w.Set(Rest, rejected & !blameJacobian, w[Order] + 1);
        T shrink = T.Max(StepControl<T>.MaxShrinking, T.Min(StepControl<T>.Safety, factor));
        return T.Select(blameJacobian, 1, T.Select(diverged, AfterDivergence, shrink));
    }

    // Moves to a neighbouring order if that allows a longer step, and returns the best factor.
    [MethodImpl(Jit.Unit)]
    private static T ChooseOrder(Rows<T> w, T free, T step, T factor)
    {
        DividedDifferences<T, TModel> history = new(w, History);
        T order = w[Order], best = order, scale = step;
        for (int other = 1; other <= HighestOrder; other++)
        {
            scale *= history.TimeSince(other);
            T rising = T.Equal(order, other - 1) & (history.Known > other);
            T candidate = free & (rising | T.Equal(order, other + 1));
            if (!candidate.Any())
                continue;
            T biased = scale * T.Select(rising, BiasAgainstRising, Bias);
            T error = Newton<T, TModel, TLinear>.MeanSquare(w, history.Of(other + 1), biased);
            T offered = StepControl<T>.Factor(error, other + 1), better = candidate & (offered > factor);
            factor = T.Select(better, offered, factor);
            best = T.Select(better, other, best);
        }
        w.Set(Rest, !T.Equal(best, order), best + 1);
        w[Order] = best;
        return factor;
    }
}
