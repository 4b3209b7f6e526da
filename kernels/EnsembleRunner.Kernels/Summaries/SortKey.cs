using System.Runtime.CompilerServices;

namespace EnsembleRunner.Kernels.Summaries;

/// <summary>
/// A whole number that rises with the double that it stands for. Most cards compare these far faster than doubles.
/// </summary>
internal static class SortKey
{
    /// <summary>Stands for a value that does not count, and sorts after all that do.</summary>
    public const ulong Missing = ulong.MaxValue;

    private const ulong Sign = 1UL << 63, Exponent = 0x7FFUL << 52;

    /// <summary>The key of a double's bits, or <see cref="Missing"/> if it is not finite.</summary>
    [MethodImpl(Jit.Inline)]
    public static ulong Of(ulong bits)
    {
        if ((bits & Exponent) == Exponent)
            return Missing;
        return (bits & Sign) == 0 ? bits | Sign : ~bits;
    }

    [MethodImpl(Jit.Inline)]
    public static double Value(ulong key) =>
        BitConverter.Int64BitsToDouble((long)((key & Sign) == 0 ? ~key : key ^ Sign));
}
