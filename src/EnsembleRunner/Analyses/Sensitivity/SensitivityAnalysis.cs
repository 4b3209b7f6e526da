using EnsembleRunner.Execution;

namespace EnsembleRunner.Sensitivity;

internal static class SensitivityAnalysis
{
    public static readonly Analysis Definition = new("sensitivity", results => new SensitivityPage(results))
    {
        Keys = ["method", "levels"],
        WorksInParts = true,
    };
}
