using EnsembleRunner.Execution;

namespace EnsembleRunner.Fitting;

internal static class FitAnalysis
{
    public static readonly Analysis Definition = new("fit", results => new FitPage(results))
    {
        Keys =
        [
            "estimate", "method", "constraints", "starts", "guess", "trajectory", "max_iterations", "tolerance", "log",
            "profile",
        ],
    };
}
