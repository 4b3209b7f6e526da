namespace EnsembleRunner.Kernels.Workspace;

/// <summary>How rough the equations are at a point in time.</summary>
internal static class Break
{
    public const int None = 0, Kink = 1, Jump = 2, NewMember = 3;
}
