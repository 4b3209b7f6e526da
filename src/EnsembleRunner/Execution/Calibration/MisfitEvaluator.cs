using EnsembleRunner.Devices;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Results;

namespace EnsembleRunner.Execution;

/// <summary>Solves every experiment at many points at once, and gives the misfit at each.</summary>
internal sealed class MisfitEvaluator(SolveSession session, ExperimentSolver[] experiments, DeviceChoice devices)
{
    private const long MaxValuesInBatch = 1 << 24;
    private const int PointsInTask = 64;

    public IReadOnlyList<ExperimentSolver> Experiments => experiments;

    public long Evaluations { get; private set; }

    public int ThreadCount => session.Cpu.ThreadCount;

    /// <summary>Answers each request that can be solved.</summary>
    public void Evaluate(List<MisfitRequest> requests)
    {
        Evaluations += requests.Count;
        Misfit[] misfits =
            [.. requests.Select(one => new Misfit(one.Point, session.Study.Solver) { IsAsNormal = one.IsAsNormal })];
        foreach (ExperimentSolver experiment in experiments)
        {
            long maxMembers = MaxValuesInBatch / experiment.Workload.Layout.Columns;
            int maxPoints = (int)Math.Max(1, maxMembers / experiment.Gradients.MembersPerPoint);
            IEnumerable<int> sound = Enumerable.Range(0, misfits.Length).Where(i => misfits[i].Fault is null);
            foreach (int[] chunk in sound.Chunk(maxPoints))
            {
                Batch batch = experiment.Solve(chunk.Select(i => requests[i].Point), devices);
                Threads.Ranges(ThreadCount, chunk.Length, PointsInTask, (from, to) =>
                {
                    foreach ((int i, int k) in chunk[from..to].Index())
                        misfits[k].Add(experiment.Observer, experiment.Reader(batch, from + i), requests[k].Until);
                });
            }
        }
        foreach ((MisfitRequest request, Misfit misfit) in requests.Zip(misfits))
            request.Answer = misfit.IsFinite ? misfit : null;
    }

    /// <summary>The residuals and the self-check at the estimate.</summary>
    public (List<Residual> Residuals, Accuracy Accuracy) Examine(double[] estimate)
    {
        Misfit misfit = new(estimate, session.Study.Solver) { Residuals = [] };
        List<Accuracy> checks = [];
        foreach (ExperimentSolver experiment in experiments)
        {
            Batch batch = experiment.Solve([estimate], devices);
            misfit.Add(experiment.Observer, experiment.Reader(batch, 0));
            checks.Add(experiment.Check(batch));
        }
        return (misfit.Residuals, checks.Aggregate((all, next) => all.Join(next)));
    }

    /// <summary>Why a point has no misfit.</summary>
    public string WhyUnsolved(double[] point)
    {
        Misfit misfit = new(point, session.Study.Solver);
        foreach (ExperimentSolver experiment in experiments)
        {
            Batch batch = experiment.Solve([point], devices);
            foreach (int status in batch.Reported(ReportField.Status))
            {
                if (status != Status.Ok)
                    return $"The first fails with {Failure.NameOf(status, session.Study.Model)}.";
            }
            misfit.Add(experiment.Observer, experiment.Reader(batch, 0));
            if (misfit.Fault is { } fault)
                return $"At the first, {fault}";
        }
        return "At the first, a derivative is not finite.";
    }
}
