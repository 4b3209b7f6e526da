using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Posterior;

/// <summary>Checks the likelihood's assumptions against the residuals of the most probable draw.</summary>
internal static class ResidualsAtMode
{
    public static IEnumerable<string> Warnings(SolveSession session, double[] mode)
    {
        Study study = session.Study;
        Misfit misfit = new([], study.Solver);
        foreach (Experiment experiment in study.Experiments)
        {
            List<Problem> problems = new ProblemBuilder(
                experiment.From(study.Start, study.Warmup), study.Uncertainty.Names)
            {
                Observe = (model, system) => system with { Outputs = experiment.ValuesAndSds(model) },
            }.Build();
            Workload workload = session.Plan(problems, mode, explores: true, isBrief: true);
            Batch batch = session.SolverFor(workload).Solve([mode]);
            if (batch.Reports[0] != Status.Ok)
                return [];

            int quantities = experiment.Observed.Length;
            misfit.BeginExperiment(quantities);
            foreach (Measurement one in experiment.Measurements)
            {
                int output = 2 * quantities * one.Time + one.Quantity;
                misfit.Add(experiment.Observed[one.Quantity], one, batch.Output(output, 0), [],
                    batch.Output(output + quantities, 0), []);
            }
        }
        int observations = study.Experiments.Sum(experiment => experiment.Measurements.Length);
        return ResidualChecks.Warnings(misfit, observations, observations, hasSd: true, "the posterior is too narrow");
    }
}
