using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Results;

namespace EnsembleRunner.Fitting;

/// <summary>Solves every experiment at many points at once, and gives the misfit at each.</summary>
internal sealed class MisfitEvaluator(
    SolveSession session, FitSettings settings, ExperimentSolver[] experiments, DeviceChoice devices)
{
    private const long MaxValuesInBatch = 1 << 24;
    private const int PointsInTask = 64;

    private readonly BatchSolver[] _solvers =
        Array.ConvertAll(experiments, experiment => session.SolverFor(experiment.Workload, devices));

    public IReadOnlyList<ExperimentSolver> Experiments => experiments;

    public long Evaluations { get; private set; }

    /// <summary>The misfit for each request, or null where the point cannot be solved.</summary>
    public List<Misfit?> Evaluate(List<MisfitRequest> requests)
    {
        Evaluations += requests.Count;
        List<Misfit> misfits = requests.ConvertAll(request => new Misfit(request.Point, session.Study.Solver));
        foreach ((ExperimentSolver experiment, BatchSolver solver) in experiments.Zip(_solvers))
        {
            GradientMembers gradients = experiment.Gradients;
            long maxMembers = MaxValuesInBatch / experiment.Workload.Layout.Columns;
            int maxPoints = (int)Math.Max(1, maxMembers / gradients.MembersPerPoint);
            for (int first = 0; first < requests.Count; first += maxPoints)
            {
                int count = Math.Min(maxPoints, requests.Count - first);
                gradients.Clear();
                foreach (MisfitRequest request in requests.GetRange(first, count))
                    gradients.Add(request.Point, settings.Units(request.Point), settings.Clamp);
                Batch batch = solver.Solve(gradients.Members);
                Threads.Ranges(session.Cpu.ThreadCount, count, PointsInTask, (from, to) =>
                {
                    for (int i = from; i < to; i++)
                        experiment.AddTo(misfits[first + i], requests[first + i].Until, experiment.Reader(batch, i));
                });
            }
        }
        return misfits.ConvertAll(misfit => misfit.IsFinite ? misfit : null);
    }

    /// <summary>The residuals and the self-check at the estimate.</summary>
    public (Table Residuals, Accuracy Accuracy) Examine(double[] estimate)
    {
        Evaluate([new MisfitRequest(estimate)]);
        Batch[] batches = Array.ConvertAll(_solvers, solver => solver.Last);
        Table residuals = FitTables.Residuals([.. experiments.Zip(batches)]);
        return (residuals, experiments.Zip(batches, Check).Aggregate((all, next) => all.Join(next)));
    }

    private Accuracy Check(ExperimentSolver solver, Batch atEstimate)
    {
        IEnumerable<string> names = solver.Experiment.Observed.Select(quantity => quantity.Name);
        int outputs = 2 * solver.Experiment.Observed.Length;
        return solver.Gradients.Check(session.NewSelfCheck(), solver.Workload, atEstimate, names, outputs);
    }
}
