using EnsembleRunner.Studies;

namespace EnsembleRunner.Compilation;

/// <summary>A compiled system with the schedule that it follows.</summary>
internal sealed record Problem(CompiledModel Model, Schedule Schedule)
{
    /// <summary>What <c>run</c> solves for each member: the recorded names and the metrics.</summary>
    public static List<Problem> Of(Study study, IReadOnlyList<string> varied) => new ProblemBuilder(study.Scenario, varied)
    {
        Observe = (model, system) => system with
        {
            Outputs = [.. study.Recorded.Select(model.Running)],
            Tallies = MetricTallies.Build(study.Metrics, model),
            ReportedTallies = MetricTallies.Reported(study.Metrics, model),
        },
    }.Build();
}
