using EnsembleRunner.Execution;

namespace EnsembleRunner.Running;

internal static class RunAnalysis
{
    public static readonly Analysis Definition = new("run", results => new RunPage(results))
    {
        WorksInParts = true,
    };
}
