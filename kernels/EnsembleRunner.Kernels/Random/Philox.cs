using System.Runtime.CompilerServices;

namespace EnsembleRunner.Kernels.Random;

/// <summary>
/// Philox4x32-10 (Salmon, Moraes, Dror and Shaw 2011). A draw depends on its seed, member, stream and index alone,
/// so no order of work can change it.
/// </summary>
internal static class Philox
{
    private const double TwoToMinus52 = 1.0 / 4503599627370496.0;

    /// <summary>128 random bits: the result and <paramref name="second"/>.</summary>
    [MethodImpl(Jit.Unit)]
    public static ulong Bits(ulong seed, ulong member, uint stream, uint index, out ulong second)
    {
        uint a = (uint)member, b = (uint)(member >> 32), c = stream, d = index;
        uint keyLow = (uint)seed, keyHigh = (uint)(seed >> 32);
        for (int round = 0; round < 10; round++)
        {
            ulong left = 0xD2511F53UL * a, right = 0xCD9E8D57UL * c;
            a = (uint)(right >> 32) ^ b ^ keyLow;
            b = (uint)right;
            c = (uint)(left >> 32) ^ d ^ keyHigh;
            d = (uint)left;
            keyLow += 0x9E3779B9;
            keyHigh += 0xBB67AE85;
        }
        second = ((ulong)c << 32) | d;
        return ((ulong)a << 32) | b;
    }

    /// <summary>A number strictly between 0 and 1, whose complement is exact too.</summary>
    [MethodImpl(Jit.Inline)]
    public static double ToUniform(ulong bits) => ((long)(bits >> 12) + 0.5) * TwoToMinus52;
}
