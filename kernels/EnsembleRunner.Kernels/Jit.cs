using System.Runtime.CompilerServices;

namespace EnsembleRunner.Kernels;

/// <summary>How kernel methods are compiled. .NET and ILGPU both follow these.</summary>
internal static class Jit
{
    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>
    /// A unit of its own, optimised from the first call. .NET stops inlining lane operators after about 150 of them,
    /// and each one after that costs a hundred times more, so long routines are cut into such units. None may return
    /// a bool: ILGPU 1.5.3 writes PTX that never reads it.
    /// </summary>
    public const MethodImplOptions Unit = MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization;
}
