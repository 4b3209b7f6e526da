using EnsembleRunner.Models;

namespace EnsembleRunner.Execution;

/// <summary>Holds one member's events in one solve against those in a better one.</summary>
internal sealed class EventComparison(Occurrence[] found, Occurrence[] reference, double start, double end)
{
    // An event is on time if it lies within this share of the run from where it should.
    private const double OnTime = 1e-3;

    private double Slack => OnTime * (end - start);

    /// <summary>
    /// Whether an event that is on time lies before an output in one solve and after it in the other. The values there
    /// differ by the event's whole jump, which says nothing of the solver's error.
    /// </summary>
    public bool Straddles(double time)
    {
        int own = CountUpTo(found, time), other = CountUpTo(reference, time), next = Math.Min(own, other);
        double TimeIn(Occurrence[] log) => next < log.Length ? log[next].Time : end;
        return own != other && Math.Abs(TimeIn(found) - TimeIn(reference)) <= Slack;
    }

    /// <summary>What is wrong with the events, in words, or null.</summary>
    /// <param name="events">The model's events.</param>
    /// <param name="allowed">The share of the run by which an event may be early or late.</param>
    public string? Fault(IReadOnlyList<Event> events, double allowed)
    {
        foreach ((int place, Event one) in events.Index())
        {
            double[] own = TimesOf(found, place), other = TimesOf(reference, place);
            int shared = Math.Min(own.Length, other.Length);
            if (own.Skip(shared).Concat(other.Skip(shared)).Any(time => time < end - Slack))
                return $"the event '{one.Name}' {Counted(own.Length, "time")} where it should be {other.Length}";
            foreach ((double time, double right) in own.Zip(other))
            {
                if (Math.Abs(time - right) > allowed * (end - start))
                    return Invariant($"the event '{one.Name}' at t = {time:G6} where it should be {right:G6}");
            }
        }
        return null;
    }

    private static double[] TimesOf(Occurrence[] log, int place) =>
        [.. log.Where(one => one.Event == place).Select(one => one.Time)];

    private static int CountUpTo(Occurrence[] log, double time)
    {
        // No entry compares as equal, so the search ends at the first one that is later.
        Comparer<Occurrence> byTime = Comparer<Occurrence>.Create((one, other) => one.Time <= other.Time ? -1 : 1);
        return ~Array.BinarySearch(log, new Occurrence(time, 0), byTime);
    }
}
