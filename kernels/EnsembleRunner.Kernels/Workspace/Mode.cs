namespace EnsembleRunner.Kernels.Workspace;

/// <summary>What a comparison of states holds for a piece: where its left side lies beside its right.</summary>
internal static class Mode
{
    public const double Below = -1, Equal = 0, Above = 1;

    /// <summary>The rates on both sides push the solution onto the switch, and it moves along it.</summary>
    public const double Sliding = 0.5;
}
