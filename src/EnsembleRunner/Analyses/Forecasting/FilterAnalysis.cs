using EnsembleRunner.Execution;

namespace EnsembleRunner.Forecasting;

internal static class FilterAnalysis
{
    public static readonly Analysis Definition = new("filter", results => new FilterPage(results))
    {
        Keys = ["method", "estimate", "q0", "transition", "step"],
    };
}
