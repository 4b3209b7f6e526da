namespace EnsembleRunner.Kernels.Workspace;

/// <summary>The whole numbers that come back for each member.</summary>
internal static class ReportField
{
    public const int Status = 0, Method = 1, OutputsRecorded = 2, Events = 3;

    public const int FirstCounter = 4, Counters = 5, Count = FirstCounter + Counters;
}
