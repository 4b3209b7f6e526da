using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Dense;

/// <summary>
/// Reads the outputs from a step's interpolant, as far as the step's end or its first crossing. A stepper calls
/// <see cref="Read"/> before it takes the step, and <see cref="CutShort"/> after.
/// </summary>
internal static class WithinStep<T, TModel, TInterpolant>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
    where TInterpolant : struct, IInterpolant<T>
{
    /// <summary>Whether every step must be read, and not only those that hold an output.</summary>
    [MethodImpl(Jit.Inline)]
    public static bool IsAlwaysNeeded(in Job job) =>
        (TModel.Features & Feature.Watched) != 0 || job.Settings.AccumulatesSteps > 0;

    /// <param name="job">The job.</param>
    /// <param name="w">The workspace.</param>
    /// <param name="accepted">The lanes that take the step.</param>
    /// <param name="crossing">What <see cref="IWatcher{T}.Take"/> returned.</param>
    /// <param name="spared">An output this close to the step's end is left for the stepper.</param>
    [MethodImpl(Jit.Unit)]
    public static void Read(in Job job, Rows<T> w, T accepted, T crossing, T spared)
    {
        // An output at the time of a switch or an event shows the values after it.
        T end = T.Min(1, crossing), endTime = Samples<T, TModel, TInterpolant>.TimeAt(w, end);
        T instant = T.Max(w[Row.Instant], Clearance<T>.Instant(endTime));
        T limit = T.Min(w[Row.PieceEnd], endTime) - T.Max(instant, spared);
        RecordBefore(job, w, accepted, limit);

        Rows<T> state = w.From(job.Settings.Model.Interpolated);
        if ((crossing <= 1).Any() || job.Settings.AccumulatesSteps > 0)
            TInterpolant.Interpolate(w, end, new StateList(StateList.NoRows, TModel.States), state);
        if (job.Settings.AccumulatesSteps > 0)
        {
            w[Row.Time] = limit;
            Outputs<T, TModel>.Accumulate(job, w, accepted, state);
        }
    }

    /// <summary>Ends the piece at the crossing, which lies so long after the piece's start.</summary>
    [MethodImpl(Jit.Unit)]
    public static void CutShort(in Job job, Rows<T> w, T mask, T elapsed)
    {
        Rows<T>.Copy(w.From(job.Settings.Model.Interpolated), w.From(Row.State), TModel.States, mask);
        T time = w[Row.PieceStart] + elapsed, end = w[Row.PieceEnd];
        w.Set(Row.PieceEnd, mask & (time < end - Clearance<T>.Instant(end) * 0.25), time);
        w.Set(Row.Elapsed, mask, elapsed);
        w.Set(Row.Phase, mask, Phase.Arrived);
    }

    [MethodImpl(Jit.Unit)]
    private static void RecordBefore(in Job job, Rows<T> w, T mask, T limit)
    {
        Rows<T> state = w.From(job.Settings.Model.Interpolated);
        StateList states = new(job.Settings.Model.RecordedStates, job.Settings.Model.RecordedStateCount);
        for (T due = mask & (w[Row.NextOutput] < limit); due.Any(); due &= w[Row.NextOutput] < limit)
        {
            T fraction = T.Select(due, (w[Row.NextOutput] - w[Row.PieceStart] - w[Row.Elapsed]) / w[Row.Step], 0);
            TInterpolant.Interpolate(w, fraction, states, state);
            Outputs<T, TModel>.RecordNext(job, w, due, state);
        }
    }
}
