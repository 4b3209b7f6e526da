namespace EnsembleRunner.Kernels.Workspace;

/// <summary>The whole numbers that describe a stop of the schedule.</summary>
internal static class StopField
{
    /// <summary>The index of the output time here, or -1.</summary>
    public const int Output = 0;

    /// <summary>The index of the disturbance step that begins here, or -1.</summary>
    public const int NoiseStep = 1;

    /// <summary>A <see cref="Workspace.Break"/>.</summary>
    public const int Break = 2;

    /// <summary>A <see cref="Workspace.SteadyCheck"/>.</summary>
    public const int SteadyCheck = 3;

    public const int Count = 4;
}
