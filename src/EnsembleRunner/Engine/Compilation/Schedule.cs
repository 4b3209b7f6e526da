using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Models;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Compilation;

/// <summary>What the schedule of a run or of a warm-up is made from.</summary>
internal sealed record ScheduleSource(OutputTimes Outputs, Forcing Forcing, Disturbances? Noise)
{
    /// <summary>For each event, the times at which it happens to every member.</summary>
    public IReadOnlyList<double[]> EventTimes { get; init; } = [];

    /// <summary>The covariance that the run carries, if it has one.</summary>
    public CovarianceFactor? Covariance { get; init; }

    /// <summary>Whether an output changes the solution, by a filter's update or a freeze, and so is a stop.</summary>
    public bool StopsAtOutputs => Covariance is { Measured.Count: > 0 } or { IsFrozen: true, FrozenStep: null };

    /// <summary>A warm-up ends at its one output time, and records nothing.</summary>
    public bool IsWarmup { get; init; }
}

/// <summary>
/// The times at which every member stops, with what happens there and the forcing that follows, and the times of the
/// outputs, in the layout that <see cref="Job"/> describes. No step crosses a stop.
/// </summary>
internal sealed record Schedule(double[] Stops, int[] Fields, double[] Outputs, int OutputTimes)
{
    private const double MaxEntries = 1 << 27, ManyStops = 1 << 21;

    // Times this close, in proportion, are one stop: they are the same time, computed in two ways.
    private const double Rounding = 1e-13;

    // A steady state is sought in stretches ten times longer each, to at most this many.
    private const int MaxDecades = 9;

    public int Count => Fields.Length / StopField.Count;

    public double Start => Stops[0];

    public double End => Stops[^(Stops.Length / Count)];

    /// <summary>For each disturbance that is drawn, its random stream.</summary>
    public double[] Noises { get; init; } = [];

    /// <summary>What the schedule was made from. A search for a steady state has none.</summary>
    public ScheduleSource? Source { get; private init; }

    /// <summary>
    /// A run from 0 that ends once the states have settled, and not before <paramref name="earliest"/>.
    /// </summary>
    public static Schedule ToSteadyState(double earliest, int events)
    {
        const int Count = 2 + MaxDecades;
        double[] stops = new double[Count * (1 + events)];
        int[] all = new int[Count * StopField.Count];
        for (int i = 0; i < Count; i++)
        {
            stops[i * (1 + events)] = i == 0 ? 0 : earliest * Math.Pow(10, i - 2);
            Span<int> fields = all.AsSpan(i * StopField.Count, StopField.Count);
            fields[StopField.NoiseStep] = -1;
            fields[StopField.Break] = i == 0 ? Break.NewMember : Break.None;
            fields[StopField.SteadyCheck] = i switch
            {
                0 => SteadyCheck.None,
                1 => SteadyCheck.Remember,
                _ => SteadyCheck.Compare,
            };
        }
        return new Schedule(stops, all, [double.PositiveInfinity], 0);
    }

    public static Schedule Of(ScheduleSource source) => Of(source, []);

    /// <summary>The same run with other output times, and with more stops, at which nothing happens.</summary>
    public Schedule With(OutputTimes outputs, double[] moreStops) =>
        Of(Source! with { Outputs = outputs }, moreStops) with { Noises = Noises };

    private static Schedule Of(ScheduleSource source, double[] moreStops)
    {
        (OutputTimes outputs, Forcing forcing, Disturbances? noise) = source;
        double start = outputs.Start, end = outputs.End;
        double Near(double time) => Rounding * Math.Max(Math.Abs(time), Math.Abs(start));

        // A stop that is an output time but for rounding takes that time, so the output shows what happens there.
        List<double> times = Merge(source.StopsAtOutputs ? [.. outputs.At] : [end], [start], start, end, _ => 0);
        void Add(IEnumerable<double> more) =>
            times = Merge(times, more.Select(time => outputs.Snap(time, Rounding)), start, end, Near);

        // The start, and the later times of a rhythm that may have begun before it.
        double[] Every(double step, double origin)
        {
            double first = Math.Floor((start - origin + Math.Max(Near(start), Near(origin))) / step) + 1;
            int count = (int)Math.Max(0, Math.Floor((end - origin + Near(end)) / step) + 1 - first);
            return [start, .. Enumerable.Range(0, count).Select(k => origin + (first + k) * step)];
        }

        // A filter freezes its Jacobian anew after each update too.
        Add(source.Covariance?.FrozenStep is { } frozenStep ? Every(frozenStep, start) : []);
        List<double> freezes = times;
        double[] noiseTimes = noise is null ? [] : Every(noise.Step, noise.Origin);
        Add(noiseTimes);
        foreach (double[] ofEvent in source.EventTimes)
            Add(ofEvent);
        int width = 1 + forcing.Count + source.EventTimes.Count;
        foreach (Signal signal in forcing.Signals)
        {
            CheckSize(Math.Max(times.Count, signal.KnotsIn(end - start)), width);
            Add(signal.Knots(start, end));
            times.TrimExcess();
        }
        CheckSize(times.Count, width);
        if (source.Covariance?.FrozenStep is null)
            freezes = source.Covariance?.IsFrozen == true ? times : [];
        if (moreStops.Length > 0)
            Add(moreStops);

        // Reading and merging a long series leaves as much garbage as the schedule will take.
        if (times.Count > ManyStops)
            GC.Collect(2, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        double[] recorded = source.IsWarmup ? [] : outputs.At;
        Schedule schedule = new(
            new double[times.Count * width], new int[times.Count * StopField.Count], OutputTable(recorded, forcing),
            recorded.Length)
        {
            Source = source,
        };
        int[] nextOfEvent = new int[source.EventTimes.Count];
        for (int i = 0, step = 0; i < times.Count; i++)
        {
            Span<double> entry = schedule.Stops.AsSpan(i * width, width);
            Span<int> fields = schedule.Fields.AsSpan(i * StopField.Count, StopField.Count);
            entry[0] = times[i];
            double next = times[Math.Min(i + 1, times.Count - 1)], latest = times[i] + 2 * Near(times[i]);
            forcing.Fill(times[i], next, 2 * Near(next), entry[1..]);
            MarkDue(source.EventTimes, nextOfEvent, latest, entry[(1 + forcing.Count)..]);

            bool noisy = step < noiseTimes.Length && noiseTimes[step] <= latest;
            fields[StopField.NoiseStep] = noisy ? step++ : -1;
            fields[StopField.Freezes] = freezes.BinarySearch(times[i]) >= 0 ? 1 : 0;
            fields[StopField.Break] = i switch
            {
                0 => Break.NewMember,
                _ when noisy => Break.Jump,
                _ => forcing.BreakBetween(schedule.Stops.AsSpan((i - 1) * width + 1, forcing.Count), entry[1..]),
            };
        }
        return schedule;
    }

    private static void MarkDue(IReadOnlyList<double[]> eventTimes, int[] next, double latest, Span<double> flags)
    {
        for (int i = 0; i < next.Length; i++)
        {
            for (; next[i] < eventTimes[i].Length && eventTimes[i][next[i]] <= latest; next[i]++)
                flags[i] = 1;
        }
    }

    private static double[] OutputTable(double[] times, Forcing forcing)
    {
        int width = 1 + forcing.Readings.Count;
        double[] table = new double[times.Length * width + 1];
        for (int i = 0; i < times.Length; i++)
        {
            table[i * width] = times[i];
            for (int reading = 0; reading < forcing.Readings.Count; reading++)
                table[i * width + 1 + reading] = forcing.Readings[reading].Across(times[i], times[i], 0).First;
        }
        table[^1] = double.PositiveInfinity;
        return table;
    }

    private static void CheckSize(double stops, int width)
    {
        if (stops * (2 + width) > MaxEntries)
        {
            throw new InputException(
                Invariant($"The series have {stops:G3} rows within the run, and the limit for so many inputs is ")
                + Invariant($"{MaxEntries / (2 + width):G3}. ")
                + "Shorten the run, or average the series over longer steps.");
        }
    }

    // Adds the times within the run that are not already there but for rounding.
    private static List<double> Merge(
        List<double> known, IEnumerable<double> more, double start, double end, Func<double, double> near)
    {
        List<double> merged = new(known.Count);
        int next = 0;
        foreach (double time in more.SkipWhile(time => time < start).TakeWhile(time => time < end))
        {
            while (known[next] < time)
                merged.Add(known[next++]);
            if (known[next] - time > near(time) && (merged.Count == 0 || time - merged[^1] > near(time)))
                merged.Add(time);
        }
        merged.AddRange(known.Skip(next));
        return merged;
    }
}
