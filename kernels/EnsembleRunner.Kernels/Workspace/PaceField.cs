namespace EnsembleRunner.Kernels.Workspace;

/// <summary>The rows that tell whether an event's occurrences pile up.</summary>
internal static class PaceField
{
    /// <summary>When it last happened, and how long after the time before.</summary>
    public const int LastTime = 0, LastInterval = 1;

    /// <summary>How many intervals in a row have shrunk, and the interval before those.</summary>
    public const int Shrinkings = 2, LongestInterval = 3;

    /// <summary>How many intervals in a row were next to nothing.</summary>
    public const int Crowded = 4;

    public const int Count = 5;
}
