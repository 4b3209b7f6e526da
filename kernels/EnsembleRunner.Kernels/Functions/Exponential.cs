using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;

namespace EnsembleRunner.Kernels.Functions;

/// <summary>
/// exp and the hyperbolic functions over lanes. ILGPU's own are slow loops, up to thousands of ulps off. The methods
/// that take rows replace each argument by its result.
/// </summary>
internal static class Exponential<T>
    where T : struct, ILanes<T>
{
    /// <summary>The first 32 bits of ln 2, so that its product with an exponent is exact, and the rest.</summary>
    public const double Ln2High = 0.6931471803691238, Ln2Low = 1.9082149292705877e-10;

    /// <summary>A whole number added to this lands in the low bits of the mantissa, as a biased exponent.</summary>
    public const double ExponentInMantissa = 4503599627370496.0 + 1023;

    private const double Log2E = 1.4426950408889634;

    // From here on exp(-x) is below the last place of exp(x).
    private const double OneSided = 20;

    /// <summary>Within 1 ulp everywhere, subnormal results included.</summary>
    [MethodImpl(Jit.Unit)]
    public static void Exp(Rows<T> values, int count)
    {
        for (int i = 0; i < count; i++)
        {
            T x = values[i];
            if ((T.Abs(x) > 700).Any())
            {
                values[i] = OfSum(x, 0);
                continue;
            }
            T k = Nearest(x);
            values[i] = (LessOne(Reduced(x, k)) + 1) * PowerOfTwo(k);
        }
    }

    /// <summary>Within 4 ulp everywhere.</summary>
    [MethodImpl(Jit.Unit)]
    public static void Tanh(Rows<T> values, int count)
    {
        for (int i = 0; i < count; i++)
        {
            T x = values[i], twice = T.Min(40, T.Abs(x + x));
            T grown = Growth(twice);
            values[i] = (grown / (grown + 2)) | ((x >>> 63) << 63);
        }
    }

    /// <summary>Within 4 ulp everywhere.</summary>
    [MethodImpl(Jit.Unit)]
    public static void Sinh(Rows<T> values, int count)
    {
        for (int i = 0; i < count; i++)
        {
            T x = values[i], size = T.Abs(x), grown = Growth(T.Min(OneSided, size));
            values[i] = OrHalfExp(size, (grown + grown / (grown + 1)) * 0.5) | ((x >>> 63) << 63);
        }
    }

    /// <summary>Within 3 ulp everywhere.</summary>
    [MethodImpl(Jit.Unit)]
    public static void Cosh(Rows<T> values, int count)
    {
        for (int i = 0; i < count; i++)
        {
            T size = T.Abs(values[i]), rising = OfSum(size, 0);
            values[i] = OrHalfExp(size, (rising + 1 / rising) * 0.5);
        }
    }

    /// <summary>exp(high + low), where low is below the last place of high.</summary>
    [MethodImpl(Jit.Unit)]
    public static T OfSum(T high, T low)
    {
        T x = T.Min(710, T.Max(-746, high));
        T k = Nearest(x), half = T.Floor(k * 0.5);
        // Two factors, since 2^k itself may not be a normal number.
        return (LessOne(Reduced(x, k) + low) + 1) * PowerOfTwo(half) * PowerOfTwo(k - half);
    }

    [MethodImpl(Jit.Inline)]
    public static T PowerOfTwo(T whole) => (whole + ExponentInMantissa) << 52;

    // For a large x, exp(x - ln 2), which is still finite a little beyond where exp(x) is not.
    [MethodImpl(Jit.Unit)]
    private static T OrHalfExp(T x, T otherwise)
    {
        T large = x > OneSided;
        return large.Any() ? T.Select(large, OfSum(x - Ln2High, -Ln2Low), otherwise) : otherwise;
    }

    // exp(x) - 1 for x from 0 to 40.
    [MethodImpl(Jit.Inline)]
    private static T Growth(T x)
    {
        T k = Nearest(x), scale = PowerOfTwo(k);
        return T.MulAdd(scale, LessOne(Reduced(x, k)), scale - 1);
    }

    [MethodImpl(Jit.Inline)]
    private static T Nearest(T x) => T.Floor(T.MulAdd(x, Log2E, 0.5));

    [MethodImpl(Jit.Inline)]
    private static T Reduced(T x, T k) => T.MulAdd(k, -Ln2Low, T.MulAdd(k, -Ln2High, x));

    // exp(r) - 1 for |r| up to ln(2)/2, by a Chebyshev fit. Even and odd terms form two chains, to halve the latency.
    [MethodImpl(Jit.Inline)]
    private static T LessOne(T r)
    {
        T z = r * r;
        T odd = T.MulAdd(z, 2.510038549551032e-08, 2.7557268459997064e-06);
        T even = T.MulAdd(z, 2.7620088445409746e-07, 2.4801521295954376e-05);
        odd = T.MulAdd(z, odd, 0.00019841269863053618);
        even = T.MulAdd(z, even, 0.0013888888917213717);
        odd = T.MulAdd(z, odd, 0.008333333333330062);
        even = T.MulAdd(z, even, 0.04166666666662413);
        odd = T.MulAdd(z, odd, 0.16666666666666669);
        even = T.MulAdd(z, even, 0.5000000000000001);
        return T.MulAdd(z, T.MulAdd(r, odd, even), r);
    }
}
