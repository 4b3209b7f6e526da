using System.Diagnostics;
using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Models;
using EnsembleRunner.Results;
using EnsembleRunner.Running;
using EnsembleRunner.Sampling;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Forecasting;

/// <summary>Sends the same uncertainty through an ensemble, and judges the linear forecast by it.</summary>
internal sealed class MonteCarlo
{
    private const double Band = Probability.NormalQuantile975, Covered = 0.95;

    // The forecast holds while it is within these, or within so many of Monte Carlo's own standard errors of them.
    private const double MaxErrorOfSd = 0.1, MaxShiftInSds = 0.2, MaxErrorOfCoverage = 0.025, StandardErrors = 3;

    private const int OutputsEach = 3;

    private readonly Study _study;
    private readonly Comparison[] _rows;
    private readonly double _seconds;
    private readonly long _failed;

    private MonteCarlo(Study study, Comparison[] rows, long failed, double seconds) =>
        (_study, _rows, _failed, _seconds) = (study, rows, failed, seconds);

    public required Accuracy Accuracy { get; init; }

    /// <summary>Null for a shard.</summary>
    public static MonteCarlo? Of(
        Study study, LongTable linear, RunOptions options, PartedResult result, CancellationToken cancel)
    {
        long began = Stopwatch.GetTimestamp();
        CpuDevice cpu = CpuDevice.Create(options.Threads, options.Lanes);
        Workload workload = new Planner(Problems(study, linear), study.Solver, study.Seed, cpu)
            .Plan(study.Members.Nominal(), cancel);
        DigestShape shape = DigestShape.For(study.Members.Count, workload.Layout.Summarised, study.Seed);
        workload = workload with { Digests = shape };
        using DeviceChoice devices = DeviceChoice.Make(
            options.Device, cpu, workload, study.Members.Count, options.Warn ?? (_ => { }));
        MemberStream stream = new(study, result, options, cancel);
        if (stream.Solve(workload, devices, batch => MemberStream.DigestsOf(batch, workload)) is not { } parts)
            return null;
        Summary[] summaries = Summary.Merge(parts, shape, workload.Layout.Summarised, cpu.ThreadCount, cancel);

        List<Failure> failures = Failure.Join(parts.SelectMany(part => part.Failures));
        failures.ForEach(failure => options.Warn?.Invoke($"In Monte Carlo, {failure.Sentence}"));
        if (Failure.Bias(failures, study.Members.Count) is { } bias)
            options.Warn?.Invoke(bias);
        CheckedQuantity[] values = [.. study.Recorded.Select((name, i) => new CheckedQuantity(name, OutputsEach * i))];
        return new MonteCarlo(
            study,
            [
                .. summaries.Chunk(OutputsEach)
                    .Select((three, row) =>
                        new Comparison(
                            linear["mean"][row], linear["sd"][row], three[0], three[1], three[2].Mean, study.Solver)),
            ],
            failures.Sum(failure => failure.Count),
            stream.Solved == study.Members.Count ? Stopwatch.GetElapsedTime(began).TotalSeconds : double.NaN)
        {
            Accuracy = stream.Check(parts, workload, devices, values),
        };
    }

    private int FirstFailure => Array.FindIndex(_rows, row => !row.Agrees);

    public IEnumerable<Column> Columns()
    {
        Column Each(string name, Func<Comparison, double> value) =>
            new Column.DoubleColumn(name, Array.ConvertAll(_rows, row => value(row)));
        return
        [
            Each("mc_mean", row => row.Values.Mean), Each("mc_sd", row => row.Values.Sd),
            Each("mc_q025", row => row.Values.Quantiles[0]),
            Each("mc_q500", row => row.Values.Quantiles[1]), Each("mc_q975", row => row.Values.Quantiles[2]),
            Each("sd_ratio", row => row.Ratio), Each("mean_shift", row => row.Shift),
            Each("coverage", row => row.Inside),
            new Column.Int32Column("agrees", (first, values) =>
                _rows.Skip(first).Take(values.Length).Select(row => row.Agrees ? 1 : 0).ToArray().CopyTo(values)),
        ];
    }

    public (string, double)[] Statistics() =>
    [
        ("seconds_monte_carlo", _seconds), ("members", _study.Members.Count), ("members_failed", _failed),
        ("first_disagreement", FirstFailure < 0 ? double.NaN : _study.Times.At[FirstFailure / _study.Recorded.Count]),
    ];

    public string Verdict(double linearSeconds)
    {
        string took = double.IsNaN(_seconds)
            ? ""
            : Invariant($" The linear forecast took {linearSeconds:0.0#} s, and Monte Carlo {_seconds:0.0#} s."),
                members = Counted(_study.Members.Count, "member");
        if (FirstFailure < 0)
        {
            return $"The linear forecast agrees with Monte Carlo ({members}) throughout"
                + (_failed > 0 ? ", among those that did not fail." : _study.Members.Count < 1000
                    ? ", though so few would show only a gross error."
                    : ".") + took;
        }
        (int time, int name) = Math.DivRem(FirstFailure, _study.Recorded.Count);
        Comparison first = _rows[FirstFailure];
        if (first.Sd == 0)
        {
            return Invariant($"The linear forecast parts from Monte Carlo ({members}) at t = {_study.Times.At[time]:G6}, ")
                + Invariant($"where it gives {_study.Recorded[name]} no spread and Monte Carlo an sd of ")
                + Invariant($"{first.Values.Sd:G3}.{took}");
        }
        return Invariant($"The linear forecast parts from Monte Carlo ({members}) at t = {_study.Times.At[time]:G6}, where ")
            + Invariant($"{_study.Recorded[name]} has ")
            + Invariant($"{first.Ratio:0.00} times its sd, a mean {first.Shift:+0.00;-0.00} sd away, and ")
            + Invariant($"{100 * first.Inside:0.0}% of members in its 95% band.") + took;
    }

    // For each name: its value, its squared distance from the linear mean, and whether it lies within the linear band.
    private static List<Problem> Problems(Study study, LongTable linear)
    {
        int names = study.Recorded.Count;
        Signal Course(string column, int name) => new(
            $"linear {column} {name}", study.Times.At, [.. linear[column].Where((_, row) => row % names == name)],
            Holds: true)
        { IsReplaced = true, IsReadOnly = true };
        Signal[] means = [.. study.Recorded.Select((_, i) => Course("mean", i))],
            sds = [.. study.Recorded.Select((_, i) => Course("sd", i))];
        Forcing forcing = new([.. study.Scenario.Signals, .. means, .. sds]);
        return new ProblemBuilder(study.Scenario, study.Members.Names)
        {
            Forcing = forcing,
            Observe = (model, system) => system with
            {
                Outputs = [.. study.Recorded.SelectMany((name, i) =>
                {
                    Node value = model.Running(name), distance = value - forcing.Trajectory(means[i].Input, model.Graph)!;
                    return new[]
                    {
                        value, distance * distance,
                        (distance.Apply(Op.Abs) <= forcing.Trajectory(sds[i].Input, model.Graph)! * Band).AsNumber(),
                    };
                })],
            },
        }.Build();
    }

    private sealed record Comparison(
        double Mean, double Sd, Summary Values, Summary Squares, double Inside, SolverSettings Solver)
    {
        public double Ratio => Values.Sd / Sd;

        public double Shift => (Values.Mean - Mean) / Sd;

        // Where neither varies by more than the solver's error, there is nothing to compare.
        public bool Agrees => Math.Sqrt(Squares.Mean) + Sd <= 100 * (Solver.Rtol * Math.Abs(Mean) + Solver.Atol)
            || Values.Count == 1 || (
            Math.Abs(Ratio - 1) <= MaxErrorOfSd
                + Chance(Math.Max(Squares.Sd / (2 * Sd * Math.Sqrt(Squares.Mean)), Math.Sqrt(0.5)))
            && Math.Abs(Shift) <= MaxShiftInSds + Chance(Math.Max(Ratio, 1))
            && Covered - Inside <= MaxErrorOfCoverage + Chance(Math.Sqrt(Covered * (1 - Covered))));

        private double Chance(double sdOfOne) => StandardErrors * sdOfOne / Math.Sqrt(Values.Count);
    }
}
