using EnsembleRunner.Execution;

namespace EnsembleRunner.Posterior;

internal static class SampleAnalysis
{
    public static readonly Analysis Definition = new("sample", results => new SamplePage(results))
    {
        Keys = ["evaluations", "stop", "chains"],
        WorksInParts = true,
    };
}
