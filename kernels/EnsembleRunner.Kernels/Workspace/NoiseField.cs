namespace EnsembleRunner.Kernels.Workspace;

/// <summary>The numbers that describe a disturbance.</summary>
internal static class NoiseField
{
    /// <summary>
    /// The workspace row, the row that holds the standard deviation of a draw, and the random stream.
    /// </summary>
    public const int Row = 0, Size = 1, Stream = 2;

    /// <summary>1 if draws add up from the end of each step; 0 if each replaces the last from its start.</summary>
    public const int IsKick = 3;

    public const int Count = 4;
}
