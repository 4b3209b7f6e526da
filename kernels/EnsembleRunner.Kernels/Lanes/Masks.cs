using System.Runtime.CompilerServices;

namespace EnsembleRunner.Kernels.Lanes;

internal static class Masks
{
    [MethodImpl(Jit.Inline)]
    public static bool Any<T>(this T mask)
        where T : struct, ILanes<T> => T.MoveMask(mask) != 0;

    [MethodImpl(Jit.Inline)]
    public static T IsFinite<T>(this T value)
        where T : struct, ILanes<T> => T.Abs(value) <= double.MaxValue;

    /// <summary>Whether the result of <see cref="ILanes{T}.MoveMask"/> holds a lane.</summary>
    [MethodImpl(Jit.Inline)]
    public static bool Holds(this int chosen, int lane) => ((chosen >> lane) & 1) != 0;
}
