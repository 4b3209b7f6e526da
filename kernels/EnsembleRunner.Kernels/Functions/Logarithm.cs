using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;

namespace EnsembleRunner.Kernels.Functions;

/// <summary>log and pow over lanes, with the special values of IEEE 754.</summary>
internal static class Logarithm<T>
    where T : struct, ILanes<T>
{
    private const double TwoTo52 = 4503599627370496.0;
    private const double SmallestNormal = 2.2250738585072014e-308;
    private const double InverseLn10 = 0.4342944819032518, InverseLn10Low = 1.098319650216765e-17;

    /// <summary>Within 1 ulp everywhere.</summary>
    [MethodImpl(Jit.Unit)]
    public static void Log(Rows<T> values, int count)
    {
        for (int i = 0; i < count; i++)
            values[i] = InTwoParts(values[i], out _);
    }

    /// <summary>Within 2 ulp everywhere, and exact at powers of ten.</summary>
    [MethodImpl(Jit.Unit)]
    public static void Log10(Rows<T> values, int count)
    {
        for (int i = 0; i < count; i++)
        {
            T high = InTwoParts(values[i], out T low);
            T product = Product(InverseLn10, high, low, out T rest) + T.MulAdd(high, InverseLn10Low, rest);
            values[i] = T.Select(high.IsFinite(), product, high);
        }
    }

    /// <summary>
    /// The bases come first and then as many exponents. Within 2 + |ln(result)| / 16 ulp.
    /// </summary>
    [MethodImpl(Jit.Unit)]
    public static void Pow(Rows<T> values, int count)
    {
        for (int i = 0; i < count; i++)
        {
            T x = values[i], y = values[count + i];
            T high = InTwoParts(T.Abs(x), out T low), rough = y * high;
            T exact = Product(y, high, low, out T rest), inRange = T.Abs(rough) < 800;
            T size = Exponential<T>.OfSum(T.Select(inRange, exact, rough), T.Select(inRange, rest, 0));
            size = T.Select(T.Equal(T.Abs(x), 1), 1, size);

            T whole = T.Equal(T.Floor(y), y), odd = whole & !T.Equal(T.Floor(y * 0.5), y * 0.5);
            T signed = T.Select(odd, size | ((x >>> 63) << 63), size);
            signed = T.Select((x < 0) & x.IsFinite() & !whole, double.NaN, signed);
            values[i] = T.Select(T.Equal(y, 0), 1, signed);
        }
    }

    // ln x to about 58 bits, as e ln 2 + 2 atanh(s), where x = 2^e (1 + f) and s = f / (2 + f).
    [MethodImpl(Jit.Unit)]
    private static T InTwoParts(T x, out T low)
    {
        T f = Split(x, out T e);
        T inverse = 1 / (f + 2), s = f * inverse, sHigh = Leading(s), fHigh = Leading(f);
        T sLow = (f - (sHigh + sHigh) - sHigh * fHigh - sHigh * (f - fHigh)) * inverse;
        s = sHigh + sLow;

        T whole = e * Exponential<T>.Ln2High, sum = whole + (sHigh + sHigh);
        T rest = whole - sum + (sHigh + sHigh) + T.MulAdd(e, Exponential<T>.Ln2Low, T.MulAdd(sLow, 2, Tail(s)));
        T high = sum + rest;
        low = sum - high + rest;
        T special = T.Select(T.Equal(x, 0), double.NegativeInfinity, T.Select(x > 0, x, double.NaN));
        return T.Select((x > 0) & x.IsFinite(), high, special);
    }

    // x = 2^e (1 + f), with 1 + f between the square roots of one half and two.
    [MethodImpl(Jit.Inline)]
    private static T Split(T x, out T e)
    {
        T subnormal = x < SmallestNormal;
        x = T.Select(subnormal, x * TwoTo52, x);
        T mantissa = ((x << 12) >>> 12) | 1, upper = mantissa > 1.4142135623730951;
        e = ((x >>> 52) | TwoTo52) - Exponential<T>.ExponentInMantissa
            + T.Select(upper, 1, 0) - T.Select(subnormal, 52, 0);
        return T.Select(upper, mantissa * 0.5, mantissa) - 1;
    }

    // 2 atanh(s) - 2s, by a Chebyshev fit.
    [MethodImpl(Jit.Unit)]
    private static T Tail(T s)
    {
        T z = s * s, p = T.MulAdd(z, 0.1291471218393509, 0.13285868837545742);
        p = T.MulAdd(z, p, 0.15385577463308145);
        p = T.MulAdd(z, p, 0.18181808210921882);
        p = T.MulAdd(z, p, 0.22222222271326808);
        p = T.MulAdd(z, p, 0.2857142857133801);
        p = T.MulAdd(z, p, 0.4000000000000003);
        return s * z * T.MulAdd(z, p, 2.0 / 3);
    }

    // Dekker's product, as the scalar lane has no fused multiply-add.
    [MethodImpl(Jit.Inline)]
    private static T Product(T factor, T high, T low, out T rest)
    {
        T a = Leading(factor), b = Leading(high);
        T main = a * b, small = T.MulAdd(factor - a, b, factor * (high - b + low)), sum = main + small;
        rest = main - sum + small;
        return sum;
    }

    // The first 26 bits, so that the product of two such numbers is exact.
    [MethodImpl(Jit.Inline)]
    private static T Leading(T x) => (x >>> 27) << 27;
}
