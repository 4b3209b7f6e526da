using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Numerics;
using EnsembleRunner.Results;
using EnsembleRunner.Running;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Forecasting;

/// <summary>Solves a filter's or a forecast's scenarios in batches, and shows each to the caller in order.</summary>
internal static class ScenarioSolver
{
    private const int MaxChecked = 8;

    /// <summary>
    /// Returns the device's name and the self-check of some quantities. <c>prepare</c> first sees each batch, with the
    /// threads it may use.
    /// </summary>
    public static (string Device, Accuracy Accuracy) Solve(
        Study study, Prior prior, List<Problem> problems, IReadOnlyList<CheckedQuantity> quantities, RunOptions options,
        Action<Batch, int> inspect, CancellationToken cancel, Action<Batch, int>? prepare = null)
    {
        CpuDevice cpu = CpuDevice.Create(options.Threads, options.Lanes);
        Workload workload = new Planner(problems, study.Solver, study.Seed, cpu)
        {
            IsBrief = prior.Scenarios == 1,
        }.Plan(prior.Values(prior.Scenarios / 2), cancel);
        using DeviceChoice devices = DeviceChoice.Make(
            options.Device, cpu, workload, prior.Scenarios, options.Warn ?? (_ => { }));
        BatchSolver simulator = new(workload, devices.Devices[0], cancel);
        long size = Math.Max(1,
            options.BatchSize ?? Math.Min(devices.Devices[0].BatchSize(workload), (1 << 24) / workload.Layout.Columns));
        List<Failure> failures = [];
        for (long first = 0; first < prior.Scenarios; first += size)
        {
            options.Progress?.Report(new RunProgress(first, prior.Scenarios));
            Batch batch = simulator.Solve(
                [.. Enumerable.Range(0, (int)Math.Min(size, prior.Scenarios - first))
                    .Select(i => prior.Values(first + i))], first);
            failures.AddRange(Failure.In(batch, study.Model));
            prepare?.Invoke(batch, cpu.ThreadCount);
            for (int i = 0; i < batch.Count; i++)
                inspect(batch, i);
        }

        failures = Failure.Join(failures);
        if (failures.Sum(failure => failure.Count) == prior.Scenarios)
            throw new NoAnswerException(Invariant($"The solution failed with {failures[0].Cause} at t = ")
                + Invariant($"{failures[0].FirstTime:G6}: {failures[0].Explanation}."));
        failures.ForEach(failure => options.Warn?.Invoke(failure.Sentence));

        CheckedMember[] members =
            [.. Vectors.EvenlySpaced((int)prior.Scenarios, MaxChecked).Select(i => new CheckedMember(i, prior.Values(i)))];
        SelfCheck check = new(study, cpu, cancel)
        {
            Device = devices.Devices[0],
            Solved = simulator.Last.Count == prior.Scenarios && prior.Scenarios <= MaxChecked ? simulator.Last : null,
        };
        return (devices.Name, check.Measure(workload, members, quantities));
    }

    /// <summary>One of a scenario's outputs, or NaN past its failure.</summary>
    public static double Output(Batch batch, int member, int time, int outputsPerTime, int output) =>
        time < batch.Reported(ReportField.OutputsRecorded)[member]
            ? batch.Output(time * outputsPerTime + output, member)
            : double.NaN;
}
