using EnsembleRunner.Execution;

namespace EnsembleRunner.Forecasting;

internal static class ForecastAnalysis
{
    public static readonly Analysis Definition = new("forecast", results => new ForecastPage(results))
    {
        Keys = ["transition", "step"],
        WorksInParts = true,
    };
}
