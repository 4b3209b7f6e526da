using EnsembleRunner.Studies;

namespace EnsembleRunner.Devices;

/// <summary>
/// Gives pilots equal and growing shares of work until one finishes, so none costs much more than the best.
/// </summary>
internal static class MethodSelector
{
    private const double FirstShare = 1.0 / 1024;

    // In a race long enough to notice, a pilot that is past its start and this far behind waits for the leader to slow.
    private const double LongRace = 1e7, PastTheStart = 0.05, FarBehind = 1.25;

    /// <summary>The pilot that needs the least work. The others are disposed of.</summary>
    public static Pilot Run(Pilot[] pilots, double most, int threads, CancellationToken cancel)
    {
        for (double share = most * FirstShare; share < most * 1.01; share *= 2)
        {
            if (pilots.Any(pilot => pilot.Succeeded && pilot.Operations <= share / 2))
                break;
            Pilot[] running = Array.FindAll(
                pilots, pilot => !pilot.Ended && !(share > LongRace && IsFarBehind(pilot, pilots)));
            double enough = share;
            foreach (Pilot finished in pilots.Where(pilot => pilot.Succeeded))
                enough = Math.Min(enough, finished.Operations);
            Threads.Ranges(threads, running.Length, 1, (i, _) => running[i].RunUntil(enough, cancel));
        }
        bool anySucceeded = pilots.Any(pilot => pilot.Succeeded);
        Pilot best = pilots.Where(pilot => anySucceeded ? pilot.Succeeded : !pilot.Ended)
            .MinBy(pilot => pilot.Projected)
            ?? Array.Find(pilots, pilot => pilot.Method.IsImplicit()) ?? pilots[0];
        foreach (Pilot pilot in pilots.Where(pilot => pilot != best))
            pilot.Dispose();
        return best;
    }

    private static bool IsFarBehind(Pilot pilot, Pilot[] all) => pilot.ReachedBefore >= PastTheStart
        && all.Any(other => (other.Succeeded || !other.Ended) && FarBehind * other.Projected < pilot.AtRecentPace);
}
