namespace EnsembleRunner.Kernels.Workspace;

/// <summary>What a search for a steady state does with the states at a stop.</summary>
internal static class SteadyCheck
{
    public const int None = 0, Remember = 1, Compare = 2;
}
