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

    /// <summary>1 if the frozen scheme takes a new Jacobian here.</summary>
    public const int Freezes = 3;

    public const int Count = 4;
}
