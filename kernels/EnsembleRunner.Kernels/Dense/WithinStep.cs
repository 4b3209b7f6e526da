using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Dense;

/// <summary>
/// All that is read from a step's interpolant: the first switch, the troughs and the outputs. A stepper calls
/// <see cref="Survey"/> and <see cref="Read"/> before it takes the step, and <see cref="CutShort"/> after.
/// </summary>
internal static unsafe class WithinStep<T, TModel, TInterpolant>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
    where TInterpolant : struct, IInterpolant<T>
{
    /// <summary>Whether every step must be read, and not only those that hold an output.</summary>
    [MethodImpl(Jit.Inline)]
    public static bool IsAlwaysNeeded(in Job job) =>
        (TModel.Features & Feature.Watched) != 0 || job.Settings.AccumulatesSteps > 0;

    /// <summary>Samples the step, and returns the lanes in which a switch on states may change.</summary>
    [MethodImpl(Jit.Unit)]
    public static T Survey(in Job job, Rows<T> w, T mask)
    {
        if ((TModel.Features & Feature.Sampled) == 0)
            return 0;
        Samples<T, TModel, TInterpolant>.TakeEndsAndMiddle(job, w);

        // A plant's settler has switches that it seldom comes near, and must not be slowed by them.
        bool maySkip = (TModel.Features & (Feature.Events | Feature.Troughs)) == 0;
        T suspect = maySkip ? mask & !Crossings<T, TModel, TInterpolant>.AreFar(job, w) : mask;
        if (!suspect.Any())
            return 0;
        Samples<T, TModel, TInterpolant>.TakeQuarters(job, w);
        return suspect & Crossings<T, TModel, TInterpolant>.AreNear(job, w);
    }

    /// <summary>Returns the fraction at which the step must be cut short, which is above 1 if it need not.</summary>
    /// <param name="job">The job.</param>
    /// <param name="w">The workspace.</param>
    /// <param name="accepted">The lanes that take the step.</param>
    /// <param name="near">What <see cref="Survey"/> returned.</param>
    /// <param name="spared">An output this close to the step's end is left for the stepper.</param>
    [MethodImpl(Jit.Unit)]
    public static T Read(in Job job, Rows<T> w, T accepted, T near, T spared)
    {
        T crossing = Quartic<T>.Nowhere;
        if ((TModel.Features & Feature.StateSwitches) != 0 && (accepted & near).Any())
            crossing = Crossings<T, TModel, TInterpolant>.First(job, w, accepted & near);
        T end = T.Min(1, crossing), endTime = Samples<T, TModel, TInterpolant>.TimeAt(w, end);
        if ((TModel.Features & Feature.Troughs) != 0)
            Troughs<T, TModel>.TakeStep<TInterpolant>(job, w, accepted, end);

        // An output at the time of a switch or an event shows the values after it.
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
        if ((TModel.Features & Feature.Roots) != 0)
            RememberRoots(job, w, accepted);
        return crossing;
    }

    /// <summary>Ends the piece at the crossing that <see cref="Read"/> found, so long after the piece's start.</summary>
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

    // Guesses change only with a lane's own steps, so no root depends on a neighbour. An idle lane needs good guesses
    // too, or it would hold up the others.
    [MethodImpl(Jit.Unit)]
    private static void RememberRoots(in Job job, Rows<T> w, T accepted)
    {
        Rows<T> roots = w.From(job.Settings.Model.Results);
        w[Row.Time] = Samples<T, TModel, TInterpolant>.TimeAt(w, 1);
        TModel.Roots(w.Start, w.From(TInterpolant.NextState).Start, roots.Start);
        T mask = accepted | T.Equal(w[Row.Phase], Phase.Retired);
        Rows<T>.Copy(roots, w.From(job.Settings.Model.Guesses), job.Settings.Model.RootCount, mask);
    }
}
