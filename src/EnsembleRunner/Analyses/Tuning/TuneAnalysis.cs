using EnsembleRunner.Execution;

namespace EnsembleRunner.Tuning;

internal static class TuneAnalysis
{
    public static readonly Analysis Definition = new("tune", results => new TunePage(results))
    {
        Keys = ["accuracy", "members", "methods", "rtol", "step", "rho", "gamma", "kmax"],
    };
}
