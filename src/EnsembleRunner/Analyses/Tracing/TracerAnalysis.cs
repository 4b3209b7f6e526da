using EnsembleRunner.Execution;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Tracing;

internal static class TracerAnalysis
{
    public static readonly Analysis Definition = new("tracer", results => new TracerPage(results))
    {
        Keys =
        [
            .. StudyFiles.TableKeys, "time", "time_unit", "zones", "background", "weight", "formulation", "interval",
            "norm", "constraints", "forgetting", "refine", "bootstrap", "plan",
        ],
    };
}
