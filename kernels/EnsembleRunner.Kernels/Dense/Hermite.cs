using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;

namespace EnsembleRunner.Kernels.Dense;

/// <summary>The cubic through the values and the slopes at both ends of a step. Its error is of order 4.</summary>
internal static class Hermite<T>
    where T : struct, ILanes<T>
{
    /// <summary>The slopes come multiplied by the step. A bulge is added times fraction^2 (1 - fraction)^2.</summary>
    [MethodImpl(Jit.Inline)]
    public static T At(T fraction, T before, T after, T firstSlope, T lastSlope, T bulge)
    {
        T rest = 1 - fraction, change = after - before, atStart = firstSlope - change;
        T curve = T.MulAdd(fraction, T.MulAdd(rest, bulge, change - lastSlope - atStart), atStart);
        return T.MulAdd(fraction, T.MulAdd(rest, curve, change), before);
    }
}
