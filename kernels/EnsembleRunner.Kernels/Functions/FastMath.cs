using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;

namespace EnsembleRunner.Kernels.Functions;

/// <summary>
/// Cheap approximations for step control, where a few percent do not matter. They use no hardware estimate, so every
/// processor gives the same bits.
/// </summary>
internal static class FastMath<T>
    where T : struct, ILanes<T>
{
    // Subtracting a number's bits from this one's negates its exponent, and nearly inverts its mantissa.
    private const double ReciprocalSeed = 8.534455205068992e307;

    /// <summary>1/x within 6%, for x from 1e-300 to 1e300, in one operation.</summary>
    [MethodImpl(Jit.Inline)]
    public static T Reciprocal(T x) => T.SubtractBits(ReciprocalSeed, x);

    /// <summary>log2(x) within 0.01, for x not negative. Zero gives -1023, infinity and NaN at least 1024.</summary>
    [MethodImpl(Jit.Inline)]
    public static T Log2(T x)
    {
        T f = (((x << 12) >>> 12) | 1) - 1;
        T exponent = ((x >>> 52) | 4503599627370496.0) - Exponential<T>.ExponentInMantissa;
        return T.MulAdd(f, T.MulAdd(f, -0.3466, 1.3466), exponent);
    }

    /// <summary>2^x within 0.4%, for |x| under 1000.</summary>
    [MethodImpl(Jit.Inline)]
    public static T Exp2(T x)
    {
        T whole = T.Floor(x), f = x - whole;
        return T.MulAdd(f, T.MulAdd(f, 0.3398, 0.6602), 1) * Exponential<T>.PowerOfTwo(whole);
    }
}
