using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;

namespace EnsembleRunner.Kernels.Workspace;

/// <summary>How far apart two times must be for rounding not to decide their order.</summary>
internal static class Clearance<T>
    where T : struct, ILanes<T>
{
    private const double FractionOfTime = 1.5e-14, LeastFractionOfSpan = 1e-9, ClearancesInInstant = 4;

    /// <summary>A switch is read this far past a time. The span gives a scale near time zero.</summary>
    [MethodImpl(Jit.Inline)]
    public static T At(T time, T span) => T.Max(T.Abs(time), span * LeastFractionOfSpan) * FractionOfTime;

    /// <summary>Times this close count as one.</summary>
    [MethodImpl(Jit.Inline)]
    public static T Instant(T time) => T.Abs(time) * (FractionOfTime * ClearancesInInstant);
}
