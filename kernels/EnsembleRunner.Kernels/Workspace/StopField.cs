namespace EnsembleRunner.Kernels.Workspace;

/// <summary>The whole numbers that describe a stop of the schedule.</summary>
internal static class StopField
{
    /// <summary>The index of the disturbance step that begins here, or -1.</summary>
    public const int NoiseStep = 0;

    /// <summary>A <see cref="Workspace.Break"/>.</summary>
    public const int Break = 1;

    /// <summary>A <see cref="Workspace.SteadyCheck"/>.</summary>
    public const int SteadyCheck = 2;

    public const int Count = 3;
}
