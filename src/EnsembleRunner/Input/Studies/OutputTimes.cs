using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies;

/// <summary>When a run starts, and the increasing times at which it is recorded. It ends at the last.</summary>
internal sealed record OutputTimes(double Start, double[] At)
{
    public const int MaxCount = 10_000_000;

    private const int DefaultIntervals = 100;

    // Relative differences that count as rounding: between two times, and in the number of intervals.
    private const double TimeRounding = 1e-12, CountRounding = 1e-9;

    public double End => At[^1];

    public static OutputTimes Read(Mapping time, Clock clock)
    {
        double start = time["start"] is { } given ? clock.Instant(given) : 0;
        double[] times = time["at"] is { } at ? Listed(time, at, start, clock) : Regular(time, start, clock);
        return new OutputTimes(start, times);
    }

    /// <summary>The output time that differs from a time by rounding alone, or else that time.</summary>
    public double Snap(double time, double rounding = TimeRounding)
    {
        int found = Array.BinarySearch(At, time);
        int above = found >= 0 ? found : ~found;
        for (int i = Math.Max(0, above - 1); i <= above && i < At.Length; i++)
        {
            if (Math.Abs(At[i] - time) <= rounding * Math.Max(Math.Abs(time), Math.Abs(Start)))
                return At[i];
        }
        return time;
    }

    private static double[] Listed(Mapping time, Entry at, double start, Clock clock)
    {
        if (time["every"] is { } every)
            throw every.Error("'time' has both 'at' and 'every'. Keep one.");
        double[] times = [.. at.AsList().Select(clock.Instant).Order().Distinct()];
        if (times.Length == 0)
            throw at.Mismatch("a list of times");
        if (times[0] < start)
            throw at.Error(Invariant($"The output time {times[0]} lies before the start, {start}. Set 'time.start'."));
        if (time["end"] is { } end && clock.Instant(end) < times[^1])
            throw end.Error(Invariant($"The output time {times[^1]} lies after 'end'. With 'at', leave 'end' out."));
        return times;
    }

    private static double[] Regular(Mapping time, double start, Clock clock)
    {
        Entry endEntry = time["end"] ?? throw time.Error("'time' needs an 'end', or a list of times under 'at'.");
        double end = clock.Instant(endEntry), span = end - start;
        if (!(span > 0 && double.IsFinite(span)))
        {
            string origin = clock.Origin is null ? "" : $" t = 0 is {clock.OriginText}; 'origin' sets that.";
            throw endEntry.Error(Invariant($"The end, {end}, must lie after the start, {start}.{origin}"));
        }
        Entry source = time["every"] ?? endEntry;
        double every = time["every"] is null ? span / DefaultIntervals : clock.PositiveDuration(source);
        double exact = span / every, whole = Math.Round(exact);
        if (!(exact < MaxCount))
        {
            throw source.Error(Invariant(
                $"That makes {exact:G3} output times, and the limit is {MaxCount}. Record less often."));
        }

        bool divides = whole > 0 && Math.Abs(exact - whole) <= CountRounding * whole;
        int intervals = (int)(divides ? whole : Math.Max(1, Math.Ceiling(exact)));
        double[] times = new double[intervals + 1];
        for (int i = 0; i <= intervals; i++)
        {
            // Dividing last gives 0.3 where three steps of 0.1 would not.
            double elapsed = divides ? span * i / whole : every * i;
            times[i] = i == intervals ? end : start + elapsed;
            if (i > 0 && !(times[i] > times[i - 1]))
            {
                throw source.Error(Invariant(
                    $"The output times are too close to tell apart near {times[i]}. Count time from nearer."));
            }
        }
        return times;
    }
}
