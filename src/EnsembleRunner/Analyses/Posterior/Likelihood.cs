using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Results;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Posterior;

/// <summary>
/// The log-likelihood of a study's data. Each experiment is one batch. Its predictions come back to the host, as for a
/// fit, unless the device can sum it.
/// </summary>
internal sealed class Likelihood : IDisposable
{
    private const int MaxValuesInBatch = 1 << 24, TermsInTask = 20_000;

    private readonly SolveSession _session;
    private readonly DeviceChoice _devices;
    private readonly Part[] _parts;

    public Likelihood(SolveSession session, double[] nominal, int population)
    {
        _session = session;
        Nominal = nominal;
        Study study = session.Study;
        Observer?[] observers =
            [.. study.Experiments.Select(one => SumOnDevice.Suits(one) ? null : new Observer(study, one))];
        Workload Plan(Experiment experiment, Observer? observer)
        {
            List<Problem> problems =
                observer?.Problems(study.Uncertainty.Names) ?? SumOnDevice.Problems(study, experiment);
            return session.Plan(problems, nominal, explores: true);
        }

        Workload[] workloads = [.. study.Experiments.Zip(observers, Plan)];
        _devices = session.ChooseDevices(workloads[0], population);
        _parts = [.. study.Experiments.Select((experiment, i) => new Part(
            session.SolverFor(workloads[i], _devices), observers[i],
            observers[i] is null ? SumOnDevice.Constant(experiment) : 0))];
    }

    /// <summary>The values at which the methods were chosen.</summary>
    public double[] Nominal { get; }

    public DeviceChoice Devices => _devices;

    /// <summary>About how many operations the solves of one member are.</summary>
    public double Operations => _parts.Sum(part => part.Solver.Workload.Operations);

    public string Device => _devices.Devices[0].Name;

    /// <summary>Gives each member's log-likelihood, or why it has none.</summary>
    public (double Log, string? Fault)[] Of(double[][] members)
    {
        (double Log, string? Fault)[] found = new (double, string?)[members.Length];
        foreach (Part part in _parts)
        {
            int most = Math.Max(1, MaxValuesInBatch / part.Solver.Workload.Layout.Columns);
            int grain = part.Observer is null ? most : 1 + TermsInTask / part.Observer.Experiment.Measurements.Length;
            for (int first = 0; first < members.Length; first += most)
            {
                Batch batch = part.Solver.Solve(members[first..Math.Min(members.Length, first + most)]);
                Threads.Ranges(_session.Cpu.ThreadCount, batch.Count, grain, (from, to) =>
                {
                    for (int i = from; i < to; i++)
                        Add(part, batch, i, ref found[first + i]);
                });
            }
        }
        return found;
    }

    /// <summary>Names the row that gives a member no likelihood, which a sum on the device cannot.</summary>
    public string Explained(string fault, double[] member) => fault == SumOnDevice.Fault
        && new Predictions(_session, _session.Study.Uncertainty.Names).MisfitAt(member).Fault is { } row
            ? WithoutLikelihood(row)
            : fault;

    public void Dispose() => _devices.Dispose();

    private static string WithoutLikelihood(string row) => $"a measurement that has no likelihood ({row.TrimEnd('.')})";

    private void Add(Part part, Batch batch, int member, ref (double Log, string? Fault) total)
    {
        total.Fault ??= FailureOf(batch, member, part.Solver.Workload);
        if (total.Fault is null && part.Observer is { } observer)
        {
            Misfit misfit = new([], _session.Study.Solver);
            misfit.Add(observer, observer.Reader(batch, member));
            total = (total.Log + misfit.LogLikelihood, misfit.Fault is null ? null : WithoutLikelihood(misfit.Fault));
        }
        else if (total.Fault is null)
            total.Log += part.Constant + batch.Column(BatchLayout.AccumulatorColumn)[member];
        if (total.Fault is not null || !double.IsFinite(total.Log))
            total = (double.NegativeInfinity, total.Fault ?? SumOnDevice.Fault);
    }

    private string? FailureOf(Batch batch, int member, Workload workload)
    {
        int status = batch.Reports[member];
        if (status != Status.Ok)
            return Failure.NameOf(status, _session.Study.Model);
        return batch.Reported(ReportField.OutputsRecorded)[member] < workload.Run.Schedule.OutputTimes
            ? "an event that stops the member before its last measurement"
            : null;
    }

    // An experiment has an observer, or else the constant that the device leaves out of its sum.
    private sealed record Part(BatchSolver Solver, Observer? Observer, double Constant);
}
