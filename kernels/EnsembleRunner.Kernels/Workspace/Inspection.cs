namespace EnsembleRunner.Kernels.Workspace;

/// <summary>What the model finds in an attempted step that an error estimate would miss.</summary>
internal static class Inspection
{
    /// <summary>How far the denominators move that change their sign.</summary>
    public const int PoleCrossing = 0;

    /// <summary>How many times too long the step is for the terms that drive the model.</summary>
    public const int Excess = 1;

    /// <summary>The mean slopes of the states that drive it follow.</summary>
    public const int FirstSecant = 2;
}
