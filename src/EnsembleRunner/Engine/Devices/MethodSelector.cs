using EnsembleRunner.Studies;

namespace EnsembleRunner.Devices;

/// <summary>
/// Gives pilots equal and growing budgets of work until one finishes, so none costs much more than the best.
/// </summary>
internal static class MethodSelector
{
    private const double FirstFraction = 1.0 / 1024;

    // Once the budget is large enough to notice, a pilot that is past its start and this far behind is paused. It goes
    // on if the leader slows down.
    private const double LargeBudget = 1e7, PastTheStart = 0.05, FarBehind = 1.25;

    /// <summary>The pilot that needs the least work. The others are disposed of.</summary>
    public static Pilot Run(Pilot[] pilots, double maxBudget, int threads, CancellationToken cancel)
    {
        for (double budget = maxBudget * FirstFraction; budget < maxBudget * 1.01; budget *= 2)
        {
            if (pilots.Any(pilot => pilot.Succeeded && pilot.Operations <= budget / 2))
                break;
            Pilot[] running = Array.FindAll(
                pilots, pilot => !pilot.Ended && !(budget > LargeBudget && IsFarBehind(pilot, pilots)));
            double enough = budget;
            foreach (Pilot finished in pilots.Where(pilot => pilot.Succeeded))
                enough = Math.Min(enough, finished.Operations);
            Threads.Ranges(threads, running.Length, 1, (i, _) => running[i].RunUntil(enough, cancel));
        }
        Pilot best = Best(pilots);
        foreach (Pilot pilot in pilots.Where(pilot => pilot != best))
            pilot.Dispose();
        return best;
    }

    // A pilot that succeeded beats one that is still going. If all failed, an implicit method is the safest choice.
    private static Pilot Best(Pilot[] pilots)
    {
        Pilot[] candidates = Array.FindAll(pilots, pilot => pilot.Succeeded);
        if (candidates.Length == 0)
            candidates = Array.FindAll(pilots, pilot => !pilot.Ended);
        return candidates.MinBy(pilot => pilot.Projected)
            ?? Array.Find(pilots, pilot => pilot.Method.IsImplicit())
            ?? pilots[0];
    }

    private static bool IsFarBehind(Pilot pilot, Pilot[] all) => pilot.ReachedBefore >= PastTheStart
        && all.Any(other => (other.Succeeded || !other.Ended) && FarBehind * other.Projected < pilot.AtRecentPace);
}
