using EnsembleRunner.Models;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Compilation;

/// <summary>A compiled system with the schedule that it follows.</summary>
internal sealed record Problem(CompiledModel Model, Schedule Schedule)
{
    /// <summary>What <c>run</c> solves for each member: the recorded names and the metrics.</summary>
    public static List<Problem> Of(Study study, IReadOnlyList<string> varied) =>
        Of(study, study.Scenario, varied, system => system);

    /// <summary>The same for another scenario, and with a last change to the system.</summary>
    public static List<Problem> Of(
        Study study, Scenario scenario, IReadOnlyList<string> varied, Func<OdeSystem, OdeSystem> derive)
    {
        ExactMetrics? exact = null;
        OdeSystem Extend(BoundModel model, SwitchesOnStates switches, OdeSystem system) =>
            (exact = new ExactMetrics(study.Metrics, scenario.Times, model, switches, system)).System;
        OdeSystem Observe(BoundModel model, OdeSystem system) => system with
        {
            Outputs = [.. study.Recorded.Select(model.Running)],
            Accumulators = MetricAccumulators.Build(study.Metrics, model, exact!),
            ReportedAccumulators = MetricAccumulators.Reported(study.Metrics, model),
        };
        return new ProblemBuilder(scenario, varied) { Extend = Extend, Observe = Observe, Derive = derive }.Build();
    }
}
