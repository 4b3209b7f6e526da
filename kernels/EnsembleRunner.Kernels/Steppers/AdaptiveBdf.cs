using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Dense;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Linear;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>
/// The adaptive BDF of Alikhani et al. (2016): BDF1 and then BDF2, whose step follows Newton's convergence alone. It
/// has no error estimate. The factors are recycled, whatever the step has become, until an iteration fails.
/// </summary>
internal readonly struct AdaptiveBdf<T, TModel, TLinear> : IMethod<T>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
    where TLinear : struct, ILinearization
{
    public static int End => History + DividedDifferences<T, TModel>.RowCount;

    public static bool EstimatesError => false;

    public static bool MissesHumps => false;

    public static bool ChecksInterpolant => false;

    public static int LastState => Row.State;

    public static int NextState => Newton<T, TModel, TLinear>.Iterate;

    private static int Age => Newton<T, TModel, TLinear>.Age;

    private static int History => Newton<T, TModel, TLinear>.End;

    [MethodImpl(Jit.Unit)]
    public static void Restart(in Job job, Rows<T> w, T restarting)
    {
        new DividedDifferences<T, TModel>(w, History).Restart(restarting, w.From(NextState));
        T fresh = restarting & T.Equal(w[Row.Break], Break.NewMember);
        w.Set(Row.Proposal, fresh, job.Settings.FixedStep);
        w.Set(Age, fresh, Newton<T, TModel, TLinear>.Stale);
    }

    [MethodImpl(Jit.Unit)]
    public static T Attempt(in Job job, Rows<T> w, T time, T step)
    {
        DividedDifferences<T, TModel> history = new(w, History);
        T stepping = T.Equal(w[Row.Phase], Phase.Stepping);
        T stale = stepping & (w[Age] >= Newton<T, TModel, TLinear>.Stale);
        T leading = history.Predict(
            step, T.Min(2, history.Known), w.From(NextState), w.From(Newton<T, TModel, TLinear>.Slope));
        w[Row.Time] = time + step;
        Newton<T, TModel, TLinear>.Renew(job, w, stale, stale, leading);
        // The last step's rate of convergence says little of factors that drift further at every step.
        w[Newton<T, TModel, TLinear>.Contraction] = 1;
        return Newton<T, TModel, TLinear>.Correct(job, w, stepping, leading, 1, job.Settings.MaxIterations);
    }

    [MethodImpl(Jit.Unit)]
    public static void Interpolate(Rows<T> w, T fraction, StateList states, Rows<T> result)
    {
        DividedDifferences<T, TModel> history = new(w, History);
        Rows<T> correction = w.From(Newton<T, TModel, TLinear>.Correction);
        history.Interpolate(w, fraction, T.Min(2, history.Known), 1, correction, states, result);
    }

    public static T InterpolantError(in Job job, Rows<T> w, T mask) => 0;

    [MethodImpl(Jit.Unit)]
    public static T Conclude(in Job job, Rows<T> w, T accepted, T error, T step)
    {
        new DividedDifferences<T, TModel>(w, History).Append(accepted, step, 0, w.From(NextState));
        T recycled = w[Age] > 0;
        w[Age] = T.Select(accepted, 1, Newton<T, TModel, TLinear>.Stale);
        // A step that was cut short to land neither holds back the next nor earns it more.
        T ratio = w[Row.Proposal] / step, grown = T.Select(ratio > 2, ratio, ratio * (1 + job.Settings.Rho));
        return T.Select(accepted, grown, T.Select(recycled, 1, 1 / (1 + job.Settings.Gamma)));
    }
}
