using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Integration;

/// <summary>
/// Ends a member whose events or switches come ever closer together. It would never get past that time, or, once
/// rounding hides them, would go on as if they did not exist.
/// </summary>
internal static unsafe class PileUps<T>
    where T : struct, ILanes<T>
{
    // The intervals converge if they shrink this often in a row, to this share in all. A single sudden drop is chance.
    private const double MinShrinkings = 3, ConvergedShare = 1e-5, SuddenShare = 1e-3;

    // An interval below this share of the run is next to nothing. Each event takes a few crossings, and has the lower
    // limit, so that it is the one to be named.
    private const double CrowdedShare = 1e-7, MaxCrowdedEvents = 2000, MaxCrowdedCrossings = 10_000;

    // A model with more events than this on its way to a steady state runs in a cycle.
    private const double MaxEventsToSteadyState = 2000;

    [MethodImpl(Jit.Unit)]
    public static void CountEvent(in Job job, Rows<T> w, T mask, int place)
    {
        Rows<T> pace = w.From(job.Settings.Model.Events.Paces + place * PaceField.Count);
        T piled = Converges(pace, mask, w[Row.PieceStart]);
        piled |= CountCrowded(job, w, pace, mask) > MaxCrowdedEvents;
        if (job.Settings.Model.EarlierState >= 0)
            piled |= w[Row.EventsLogged] > MaxEventsToSteadyState;
        Termination.End(w, mask & piled, Status.PiledUp - place);
    }

    [MethodImpl(Jit.Unit)]
    public static void CountCrossing(in Job job, Rows<T> w, T mask)
    {
        Rows<T> pace = w.From(job.Settings.Model.Events.Paces + job.Settings.Model.Events.Count * PaceField.Count);
        Termination.End(w, mask & (CountCrowded(job, w, pace, mask) > MaxCrowdedCrossings), Status.Chatter);
    }

    // The rows start as NaN, which fails every comparison.
    [MethodImpl(Jit.Unit)]
    private static T Converges(Rows<T> pace, T mask, T time)
    {
        T interval = time - pace[PaceField.LastTime], last = pace[PaceField.LastInterval];
        T shrinks = (interval < last) & (interval > last * SuddenShare);
        pace.Set(PaceField.LastInterval, mask, interval);
        pace.Set(PaceField.LongestInterval, mask & !shrinks, interval);
        pace.Set(PaceField.Shrinkings, mask, T.Select(shrinks, pace[PaceField.Shrinkings] + 1, 0));
        T isShort = interval < pace[PaceField.LongestInterval] * ConvergedShare;
        return isShort & (pace[PaceField.Shrinkings] >= MinShrinkings);
    }

    [MethodImpl(Jit.Unit)]
    private static T CountCrowded(in Job job, Rows<T> w, Rows<T> pace, T mask)
    {
        T time = w[Row.PieceStart], run = w[Row.StopTime] - job.Stops[0];
        T isCrowded = time - pace[PaceField.LastTime] <= T.MulAdd(run, CrowdedShare, w[Row.Instant]);
        pace.Set(PaceField.LastTime, mask, time);
        pace.Set(PaceField.Crowded, mask, T.Select(isCrowded, pace[PaceField.Crowded] + 1, 0));
        return pace[PaceField.Crowded];
    }
}
