using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Compilation;

internal sealed record ScheduleSource(OutputTimes Outputs, Forcing Forcing, double? NoiseStep);

/// <summary>
/// The times at which every member stops, with what happens there and the forcing that follows, in the layout that
/// <see cref="Job"/> describes. No step crosses a stop.
/// </summary>
internal sealed record Schedule(double[] Stops, int[] Fields, int OutputTimes)
{
    private const double MaxEntries = 1 << 27, ManyStops = 1 << 21;

    // Times this close, in proportion, are one stop: they are the same time, computed in two ways.
    private const double Rounding = 1e-13;

    // A steady state is sought in stretches ten times longer each, to at most this many.
    private const int MaxDecades = 9;

    public int Count => Fields.Length / StopField.Count;

    public double Start => Stops[0];

    public double End => Stops[^(Stops.Length / Count)];

    /// <summary>For each disturbance, the fields of <see cref="NoiseField"/>.</summary>
    public double[] Noises { get; init; } = [];

    /// <summary>What the schedule of a run was made from. A warm-up has none.</summary>
    public ScheduleSource? Source { get; private init; }

    /// <summary>A run that stops at these times, where nothing happens.</summary>
    public static Schedule Plain(params double[] times) => WithoutOutputs(times, _ => SteadyCheck.None);

    /// <summary>
    /// A run from 0 that ends once the states have settled, and not before <paramref name="earliest"/>.
    /// </summary>
    public static Schedule ToSteadyState(double earliest)
    {
        List<double> times = [0];
        for (int decade = -1; decade < MaxDecades; decade++)
            times.Add(earliest * Math.Pow(10, decade));
        return WithoutOutputs([.. times], stop => stop switch
        {
            0 => SteadyCheck.None,
            1 => SteadyCheck.Remember,
            _ => SteadyCheck.Compare,
        });
    }

    public static Schedule Of(OutputTimes outputs, Forcing forcing, double? noiseStep) =>
        Of(new ScheduleSource(outputs, forcing, noiseStep), []);

    /// <summary>The same run with other output times, and with more stops, at which nothing happens.</summary>
    public Schedule With(OutputTimes outputs, double[] moreStops) =>
        Of(Source! with { Outputs = outputs }, moreStops) with { Noises = Noises };

    private static Schedule WithoutOutputs(double[] times, Func<int, int> steadyCheck)
    {
        int[] all = new int[times.Length * StopField.Count];
        for (int i = 0; i < times.Length; i++)
        {
            Span<int> fields = all.AsSpan(i * StopField.Count, StopField.Count);
            fields[StopField.Output] = -1;
            fields[StopField.NoiseStep] = -1;
            fields[StopField.Break] = i == 0 ? Break.NewMember : Break.None;
            fields[StopField.SteadyCheck] = steadyCheck(i);
        }
        return new Schedule(times, all, 0);
    }

    private static Schedule Of(ScheduleSource source, double[] moreStops)
    {
        (OutputTimes outputs, Forcing forcing, double? noiseStep) = source;
        double start = outputs.Start, end = outputs.End;
        double Near(double time) => Rounding * Math.Max(Math.Abs(time), Math.Abs(start));

        List<double> times = Merge([.. outputs.At], [start], start, end, _ => 0);
        double[] noiseTimes = noiseStep is { } step
            ? [.. Enumerable.Range(0, (int)((end - start + Near(end)) / step) + 1).Select(k => start + k * step)]
            : [];
        times = Merge(times, noiseTimes, start, end, Near);
        foreach (Signal signal in forcing.Signals)
        {
            CheckSize(Math.Max(times.Count, signal.KnotsIn(end - start)), forcing);
            times = Merge(times, signal.Knots(start, end), start, end, Near);
            times.TrimExcess();
        }
        CheckSize(times.Count, forcing);
        if (moreStops.Length > 0)
            times = Merge(times, moreStops, start, end, Near);

        // Reading and merging a long series leaves as much garbage as the schedule will take.
        if (times.Count > ManyStops)
            GC.Collect(2, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        int width = 1 + forcing.Count;
        Schedule schedule = new(
            new double[times.Count * width], new int[times.Count * StopField.Count], outputs.At.Length)
        {
            Source = source,
        };
        for (int i = 0, output = 0, noise = 0; i < times.Count; i++)
        {
            Span<double> entry = schedule.Stops.AsSpan(i * width, width);
            Span<int> fields = schedule.Fields.AsSpan(i * StopField.Count, StopField.Count);
            entry[0] = times[i];
            double next = times[Math.Min(i + 1, times.Count - 1)];
            forcing.Fill(times[i], next, 2 * Near(next), entry[1..]);

            bool noisy = noise < noiseTimes.Length && noiseTimes[noise] <= times[i] + 2 * Near(times[i]);
            fields[StopField.Output] = output < outputs.At.Length && outputs.At[output] == times[i] ? output++ : -1;
            fields[StopField.NoiseStep] = noisy ? noise++ : -1;
            fields[StopField.Break] = i switch
            {
                0 => Break.NewMember,
                _ when noisy => Break.Jump,
                _ => forcing.BreakBetween(schedule.Stops.AsSpan((i - 1) * width + 1, forcing.Count), entry[1..]),
            };
        }
        return schedule;
    }

    private static void CheckSize(double stops, Forcing forcing)
    {
        if (stops * (3 + forcing.Count) > MaxEntries)
        {
            throw new InputException(
                Invariant($"The series have {stops:G3} rows within the run, and the limit for so many inputs is ")
                + Invariant($"{MaxEntries / (3 + forcing.Count):G3}. ")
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
