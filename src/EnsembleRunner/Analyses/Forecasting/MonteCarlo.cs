using System.Diagnostics;
using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Models;
using EnsembleRunner.Results;
using EnsembleRunner.Sampling;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Forecasting;

/// <summary>Sends the same uncertainty through an ensemble, and judges the linear forecast by it.</summary>
internal sealed class MonteCarlo
{
    private const double Band = Probability.NormalQuantile975, Covered = 0.95;

    // The forecast holds while it is within these, or within so many of Monte Carlo's own standard errors of them.
    private const double MaxErrorOfSd = 0.1, MaxShiftInSds = 0.2, MaxErrorOfCoverage = 0.025, StandardErrors = 3;

    private const int OutputsEach = 3, FewMembers = 1000;

    private readonly Study _study;
    private readonly Comparison[] _rows;
    private readonly double _seconds;
    private readonly long _failed;

    private MonteCarlo(Study study, Comparison[] rows, long failed, double seconds) =>
        (_study, _rows, _failed, _seconds) = (study, rows, failed, seconds);

    public required Accuracy Accuracy { get; init; }

    /// <summary>Null for a shard.</summary>
    public static MonteCarlo? Of(SolveSession session, LongTable linear, PartedResult result)
    {
        Study study = session.Study;
        long began = Stopwatch.GetTimestamp();
        Workload workload = session.Plan(Problems(study, linear), study.Members.Nominal());
        DigestShape shape = DigestShape.For(study.Members.Count, workload.Layout.Summarised, study.Seed);
        workload = workload with { Digests = shape };
        using DeviceChoice devices = session.ChooseDevices(workload, study.Members.Count);
        MemberStream stream = new(session, result);
        if (stream.Solve(workload, devices, batch => MemberStream.DigestsOf(batch, workload)) is not { } parts)
            return null;
        Summary[] summaries = Summary.Merge(
            parts, shape, workload.Layout.Summarised, session.Cpu.ThreadCount, session.Cancel);

        List<Failure> failures = Failure.Join(parts.SelectMany(part => part.Failures));
        failures.ForEach(failure => session.Warn($"In Monte Carlo, {failure.Sentence}"));
        if (Failure.Bias(failures, study.Members.Count) is { } bias)
            session.Warn(bias);
        CheckedQuantity[] values = [.. study.Recorded.Select((name, i) => new CheckedQuantity(name, OutputsEach * i))];
        Comparison Compare(Summary[] outputs, int row) =>
            new(linear["mean"][row], linear["sd"][row], outputs[0], outputs[1], outputs[2].Mean, study.Solver);
        Comparison[] rows = [.. summaries.Chunk(OutputsEach).Select(Compare)];
        bool solvedAll = stream.Solved == study.Members.Count;
        double seconds = solvedAll ? Stopwatch.GetElapsedTime(began).TotalSeconds : double.NaN;
        return new MonteCarlo(study, rows, failures.Sum(failure => failure.Count), seconds)
        {
            Accuracy = stream.Check(parts, workload, devices, values),
        };
    }

    private int FirstFailure => Array.FindIndex(_rows, row => !row.Agrees);

    public IEnumerable<Column> Columns()
    {
        Column Each(string name, Func<Comparison, double> value) =>
            new DoubleColumn(name, Array.ConvertAll(_rows, row => value(row)));
        return
        [
            Each("mc_mean", row => row.Values.Mean), Each("mc_sd", row => row.Values.Sd),
            Each("mc_q025", row => row.Values.Quantiles[0]),
            Each("mc_q500", row => row.Values.Quantiles[1]), Each("mc_q975", row => row.Values.Quantiles[2]),
            Each("sd_ratio", row => row.Ratio), Each("mean_shift", row => row.Shift),
            Each("coverage", row => row.Inside),
            new Int32Column("agrees", (first, values) =>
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
            : Invariant($" The linear forecast took {linearSeconds:0.0#} s, and Monte Carlo {_seconds:0.0#} s.");
        string members = Counted(_study.Members.Count, "member");
        if (FirstFailure < 0)
            return $"The linear forecast agrees with Monte Carlo ({members}) throughout{Caveat()}.{took}";

        (int time, int place) = Math.DivRem(FirstFailure, _study.Recorded.Count);
        string name = _study.Recorded[place];
        Comparison first = _rows[FirstFailure];
        string how = first.Sd == 0
            ? Invariant($"it gives {name} no spread and Monte Carlo an sd of {first.Values.Sd:G3}")
            : Invariant($"{name} has {first.Ratio:0.00} times its sd, a mean {first.Shift:+0.00;-0.00} sd away, ")
                + Invariant($"and {100 * first.Inside:0.0}% of members in its 95% band");
        double t = _study.Times.At[time];
        return Invariant($"The linear forecast parts from Monte Carlo ({members}) at t = {t:G6}, where {how}.{took}");
    }

    private string Caveat()
    {
        if (_failed > 0)
            return ", among those that did not fail";
        return _study.Members.Count < FewMembers ? ", though so few would show only a gross error" : "";
    }

    // For each name: its value, its squared distance from the linear mean, and whether it lies within the linear band.
    private static List<Problem> Problems(Study study, LongTable linear)
    {
        int names = study.Recorded.Count;
        Signal Trajectory(string column, int name) => new(
            $"linear {column} {name}", study.Times.At, [.. linear[column].Where((_, row) => row % names == name)],
            Holds: true)
        { IsReplaced = true, IsReadOnly = true };
        Signal[] means = [.. study.Recorded.Select((_, i) => Trajectory("mean", i))],
            sds = [.. study.Recorded.Select((_, i) => Trajectory("sd", i))];
        Forcing forcing = new([.. study.Scenario.Signals, .. means, .. sds]);
        return new ProblemBuilder(study.Scenario, study.Members.Names)
        {
            Forcing = forcing,
            Observe = (model, system) => system with
            {
                Outputs = [.. study.Recorded.SelectMany((name, i) =>
                {
                    Node value = model.Running(name);
                    Node distance = value - forcing.Trajectory(means[i].Input, model.Graph)!;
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

        public bool Agrees => IsWithinSolverError || Values.Count == 1 || (SdAgrees && MeanAgrees && CoverageAgrees);

        // Where neither varies by more than the solver's error, there is nothing to compare.
        private bool IsWithinSolverError =>
            Math.Sqrt(Squares.Mean) + Sd <= 100 * (Solver.Rtol * Math.Abs(Mean) + Solver.Atol);

        private bool SdAgrees => Math.Abs(Ratio - 1)
            <= MaxErrorOfSd + Chance(Math.Max(Squares.Sd / (2 * Sd * Math.Sqrt(Squares.Mean)), Math.Sqrt(0.5)));

        private bool MeanAgrees => Math.Abs(Shift) <= MaxShiftInSds + Chance(Math.Max(Ratio, 1));

        private bool CoverageAgrees =>
            Covered - Inside <= MaxErrorOfCoverage + Chance(Math.Sqrt(Covered * (1 - Covered)));

        private double Chance(double sdOfOne) => StandardErrors * sdOfOne / Math.Sqrt(Values.Count);
    }
}
