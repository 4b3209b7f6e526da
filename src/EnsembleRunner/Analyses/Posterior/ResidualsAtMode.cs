using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Posterior;

/// <summary>Checks the likelihood's assumptions against the residuals of the most probable draw.</summary>
internal static class ResidualsAtMode
{
    public static IEnumerable<string> Warnings(Study study, double[] mode, CpuDevice cpu, CancellationToken cancel)
    {
        Misfit misfit = new([], study.Solver);
        foreach (Experiment experiment in study.Experiments)
        {
            List<Problem> problems = new ProblemBuilder(
                experiment.From(study.Start, study.Warmup), study.Uncertainty.Names)
            {
                Observe = (model, system) => system with { Outputs = experiment.ValuesAndSds(model) },
            }.Build();
            Planner planner = new(problems, study.Solver, study.Seed, cpu) { IsBrief = true, Explores = true };
            Batch batch = new BatchSolver(planner.Plan(mode, cancel), cpu, cancel).Solve([mode]);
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
