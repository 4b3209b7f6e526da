namespace EnsembleRunner.Kernels.Workspace;

/// <summary>What a lane needs next.</summary>
internal static class Phase
{
    public const double Empty = 0, Arrived = 1, Departing = 2, Ended = 3, Stepping = 4, Retired = 5;
}
