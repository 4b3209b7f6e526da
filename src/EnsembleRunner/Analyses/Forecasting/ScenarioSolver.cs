using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Numerics;
using EnsembleRunner.Results;

namespace EnsembleRunner.Forecasting;

/// <summary>Solves a filter's or a forecast's scenarios in batches, and shows each to the caller in order.</summary>
internal static class ScenarioSolver
{
    private const int MaxChecked = 8, MaxValuesInBatch = 1 << 24;

    /// <summary>
    /// Returns the device's name and the self-check of some quantities. <c>prepare</c> first sees each batch.
    /// </summary>
    public static (string Device, Accuracy Accuracy) Solve(
        SolveSession session, Prior prior, List<Problem> problems, IReadOnlyList<CheckedQuantity> quantities,
        Action<Batch, int> inspect, Action<Batch>? prepare = null)
    {
        Workload workload = session.Plan(problems, prior.Values(prior.Scenarios / 2), isBrief: prior.Scenarios == 1);
        using DeviceChoice devices = session.ChooseDevices(workload, prior.Scenarios);
        BatchSolver solver = session.SolverFor(workload, devices);
        long suitable = Math.Min(devices.Devices[0].BatchSize(workload), MaxValuesInBatch / workload.Layout.Columns);
        long size = Math.Max(1, session.Options.BatchSize ?? suitable);
        List<Failure> failures = [];
        for (long first = 0; first < prior.Scenarios; first += size)
        {
            session.ReportProgress(first, prior.Scenarios);
            int count = (int)Math.Min(size, prior.Scenarios - first);
            Batch batch = solver.Solve([.. Enumerable.Range(0, count).Select(i => prior.Values(first + i))], first);
            failures.AddRange(Failure.In(batch, session.Study.Model));
            prepare?.Invoke(batch);
            for (int i = 0; i < batch.Count; i++)
                inspect(batch, i);
        }

        failures = Failure.Join(failures);
        if (failures.Sum(failure => failure.Count) == prior.Scenarios)
            throw new NoAnswerException(Invariant($"The solution failed with {failures[0].Cause} at t = ")
                + Invariant($"{failures[0].FirstTime:G6}: {failures[0].Explanation}."));
        session.WarnOfEach(failures.Select(failure => failure.Sentence));

        IEnumerable<int> chosen = Vectors.EvenlySpaced((int)prior.Scenarios, MaxChecked);
        CheckedMember[] members = [.. chosen.Select(i => new CheckedMember(i, prior.Values(i)))];
        SelfCheck check = session.NewSelfCheck(devices);
        if (solver.Last.Count == prior.Scenarios && prior.Scenarios <= MaxChecked)
            check.Solved = solver.Last;
        return (devices.Name, check.Measure(workload, members, quantities));
    }

    /// <summary>One of a scenario's outputs, or NaN past its failure.</summary>
    public static double Output(Batch batch, int member, int time, int outputsPerTime, int output) =>
        time < batch.Reported(ReportField.OutputsRecorded)[member]
            ? batch.Output(time * outputsPerTime + output, member)
            : double.NaN;
}
