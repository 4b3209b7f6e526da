using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Integration;

/// <summary>
/// Between two pieces: sets each switch to what it holds for the next one, and lets the events happen that this
/// triggers, one at a time, until nothing changes.
/// </summary>
internal readonly unsafe struct Settling<T, TModel> : ISettling<T>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
{
    // One switch can turn the solution back at another. If they have not agreed by then, they never will.
    private const int MaxRounds = 16;

    private const double ClearancesInInstant = 4, AfterDeniedCrossing = 0.25;

    [MethodImpl(Jit.Unit)]
    public static void Settle(in Job job, Rows<T> w, T mask, T crossed)
    {
        if ((TModel.Features & Feature.StateSwitches) != 0 && crossed.Any())
        {
            PileUps<T>.CountCrossing(job, w, crossed);
            w.Set(Row.Break, crossed, T.Max(w[Row.Break], Break.Jump));
        }

        // All is read just past the present, to be clear of rounding.
        T clearance = Clearance<T>.At(w[Row.PieceStart], w[Row.StopTime] - w[Row.PieceStart]);
        w.Set(Row.Instant, mask, T.Max(w[Row.Instant], clearance * ClearancesInInstant));
        w.Set(Row.Earliest, mask, w[Row.PieceStart] + clearance);
        w.Set(Row.Latest, mask, w[Row.Earliest]);
        w[Row.Time] = w[Row.Earliest];

        bool hasJumps = (TModel.Features & Feature.Jumps) != 0;
        if (hasJumps)
            JumpConditions<T, TModel>.ForgetDelays(job, w);
        T changed = HoldSwitches(job, w, mask & T.Equal(w[Row.Phase], Phase.Departing), withOwnDelays: hasJumps);
        if ((TModel.Features & Feature.Events) != 0)
            LetEventsHappen(job, w, mask);
        if ((TModel.Features & Feature.Sliding) != 0)
            MarkSliding(job, w);

        // If the rates deny a crossing that the interpolant showed, the step was too long to tell.
        w.Set(Row.Proposal, crossed & !changed, w[Row.Step] * AfterDeniedCrossing);
    }

    [MethodImpl(Jit.Unit)]
    private static void LetEventsHappen(in Job job, Rows<T> w, T mask)
    {
        bool hasJumps = (TModel.Features & Feature.Jumps) != 0;
        mask = Events<T, TModel>.ChooseNext(job, w, mask);
        while (mask.Any())
        {
            if (hasJumps)
                JumpConditions<T, TModel>.BeforeEvent(job, w, mask);
            Events<T, TModel>.Assign(job, w, mask);
            HoldSwitches(job, w, mask, withOwnDelays: false);
            if (hasJumps)
                JumpConditions<T, TModel>.AfterEvent(job, w, mask);
            mask = Events<T, TModel>.ChooseNext(job, w, mask);
        }
    }

    // Returns the lanes in which a switch on states changed. One that an event changes shares that event's delay.
    [MethodImpl(Jit.Unit)]
    private static T HoldSwitches(in Job job, Rows<T> w, T mask, bool withOwnDelays)
    {
        T delayed = withOwnDelays ? mask : 0, changed = HoldOnce(job, w, mask, delayed), unsettled = changed;
        if ((TModel.Features & Feature.StateSwitches) == 0)
            return changed;
        for (int round = 1; round < MaxRounds && unsettled.Any(); round++)
            unsettled = HoldOnce(job, w, unsettled, delayed);
        if (unsettled.Any())
            Termination.End(w, unsettled, Status.Chatter);
        return changed;
    }

    [MethodImpl(Jit.Unit)]
    private static T HoldOnce(in Job job, Rows<T> w, T mask, T delayed)
    {
        if ((TModel.Features & Feature.TimeSwitches) != 0)
        {
            TModel.Switches(w.Start, w.Start, w.From(job.Settings.Model.NextSwitches).Start);
            T isUnderWay = w[Row.Break] < Break.NewMember;
            Flip(job, w, mask, delayed & isUnderWay, 0, job.Settings.Model.SwitchCount);
        }
        T changed = (TModel.Features & Feature.StateSwitches) != 0 ? HoldModes(job, w, mask, delayed) : 0;
        if ((TModel.Features & Feature.Events) != 0)
            Events<T, TModel>.Trigger(job, w, mask);
        return changed;
    }

    // Returns the lanes that need another round. A gap that has just become exactly zero counts as equal for one round,
    // so that x >= 1 is true where x starts at 1 and falls.
    [MethodImpl(Jit.Unit)]
    private static T HoldModes(in Job job, Rows<T> w, T mask, T delayed)
    {
        if ((TModel.Features & Feature.Events) == 0)
            mask &= AreInDoubt(job, w);
        if (!mask.Any())
            return 0;
        int first = job.Settings.Model.SwitchCount, count = job.Settings.Model.ModeCount;
        Rows<T> modes = w.From(job.Settings.Model.NextSwitches + first), gaps = modes.From(count);
        Rows<T> seen = w.From(job.Settings.Model.SeenGaps);
        TModel.Modes(w.Start, w.From(Row.State).Start, modes.Start);
        T again = Flip(job, w, mask, delayed, first, count);
        for (int i = 0; i < count; i++)
        {
            again |= mask & T.Equal(gaps[i], 0) & !T.Equal(seen[i], 0);
            seen.Set(i, mask, gaps[i]);
        }
        return again;
    }

    // The margins are cheap, and most stops leave them all positive. Only an event must be told that its gap is about
    // to close, since an output at that time shows it.
    [MethodImpl(Jit.Unit)]
    private static T AreInDoubt(in Job job, Rows<T> w)
    {
        Rows<T> margins = w.From(job.Settings.Model.Watch.Samples);
        TModel.Watch(w.Start, w.From(Row.State).Start, margins.Start);
        T inDoubt = w[Row.Sliding] > 0;
        int end = job.Settings.Model.Watch.Width - job.Settings.Model.Watch.ExitCount;
        for (int i = job.Settings.Model.Watch.TroughCount; i < end; i++)
            inDoubt |= !(margins[i] > 0);
        return inDoubt;
    }

    // Switches that change together may have different delays, so derivatives pass them one at a time.
    [MethodImpl(Jit.Unit)]
    private static T Flip(in Job job, Rows<T> w, T mask, T delayed, int first, int count)
    {
        Rows<T> held = w.From(job.Settings.Model.Switches), next = w.From(job.Settings.Model.NextSwitches);
        T changed = 0;
        for (int i = first; i < first + count; i++)
        {
            T before = held[i], after = next[i];
            T flips = mask & !T.Equal(before, after) & (T.Equal(before, before) | T.Equal(after, after));
            if ((TModel.Features & Feature.Jumps) != 0 && (flips & delayed).Any())
                JumpConditions<T, TModel>.PassSwitch(job, w, flips & delayed, i);
            held.Set(i, flips, after);
            changed |= flips;
        }
        w.Set(Row.Break, changed, T.Max(w[Row.Break], Break.Jump));
        return changed;
    }

    [MethodImpl(Jit.Unit)]
    private static void MarkSliding(in Job job, Rows<T> w)
    {
        Rows<T> modes = w.From(job.Settings.Model.Switches + job.Settings.Model.SwitchCount);
        T sliding = 0;
        for (int i = 0; i < job.Settings.Model.ModeCount; i++)
            sliding |= T.Equal(modes[i], Mode.Sliding);
        w[Row.Sliding] = T.Select(sliding & (w[Row.Phase] < Phase.Retired), 1, 0);
    }
}
