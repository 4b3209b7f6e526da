using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;

namespace EnsembleRunner.Kernels.Functions;

/// <summary>asin, acos, atan and atan2 over lanes, within 4 ulp, with the special values of IEEE 754.</summary>
internal static class InverseTrigonometry<T>
    where T : struct, ILanes<T>
{
    private const double TanOfEighthPi = 0.41421356237309503;

    // What the double nearest to pi/4 lacks.
    private const double QuarterPiLow = 3.061616997868383e-17;

    [MethodImpl(Jit.Unit)]
    public static void Asin(Rows<T> values, int count)
    {
        for (int i = 0; i < count; i++)
            values[i] = Angle(values[i], OtherSide(values[i]));
    }

    [MethodImpl(Jit.Unit)]
    public static void Acos(Rows<T> values, int count)
    {
        for (int i = 0; i < count; i++)
            values[i] = Angle(OtherSide(values[i]), values[i]);
    }

    [MethodImpl(Jit.Unit)]
    public static void Atan(Rows<T> values, int count)
    {
        for (int i = 0; i < count; i++)
            values[i] = Angle(values[i], 1);
    }

    /// <summary>The values of y come first and then as many of x.</summary>
    [MethodImpl(Jit.Unit)]
    public static void Atan2(Rows<T> values, int count)
    {
        for (int i = 0; i < count; i++)
            values[i] = Angle(values[i], values[count + i]);
    }

    // sqrt(1 - x^2), in a form that does not cancel near 1.
    [MethodImpl(Jit.Inline)]
    private static T OtherSide(T x) => T.Sqrt((1 - x) * (1 + x));

    // The angle is a whole number of eighths of a turn, and a rest of at most pi/8.
    [MethodImpl(Jit.Unit)]
    private static T Angle(T y, T x)
    {
        T steep = T.Abs(y) > T.Abs(x);
        T slope = Slope(T.Select(steep, T.Abs(x), T.Abs(y)), T.Select(steep, T.Abs(y), T.Abs(x)));
        T diagonal = slope > TanOfEighthPi;
        T r = T.Select(diagonal, (slope - 1) / (slope + 1), slope);
        T rest = T.MulAdd(r * r * r, Tail(r * r), r);
        T eighths = T.Select(diagonal, 1, 0);

        eighths = T.Select(steep, 2 - eighths, eighths);
        rest = T.Select(steep, -rest, rest);

        // The sign bit tells -0 from 0.
        T leftward = (((x >>> 63) << 63) | 1) < 0;
        eighths = T.Select(leftward, 4 - eighths, eighths);
        rest = T.Select(leftward, -rest, rest);
        return T.MulAdd(eighths, Math.PI / 4, T.MulAdd(eighths, QuarterPiLow, rest)) | ((y >>> 63) << 63);
    }

    // The ratio, which is taken to be 0 for two zeros and 1 for two infinities.
    [MethodImpl(Jit.Unit)]
    private static T Slope(T shorter, T longer) =>
        T.Select(T.Equal(shorter, longer), T.Select(T.Equal(longer, 0), 0, 1), shorter / longer);

    // (atan(r) - r) / r^3 for z = r^2, by a Chebyshev fit.
    [MethodImpl(Jit.Unit)]
    private static T Tail(T z)
    {
        T p = T.MulAdd(z, -0.019174543572021332, 0.03922974453661223);
        p = T.MulAdd(z, p, -0.05085383488842831);
        p = T.MulAdd(z, p, 0.058581362519061465);
        p = T.MulAdd(z, p, -0.06664509989818045);
        p = T.MulAdd(z, p, 0.07692183087342026);
        p = T.MulAdd(z, p, -0.0909090457366906);
        p = T.MulAdd(z, p, 0.11111111015146714);
        p = T.MulAdd(z, p, -0.1428571428466518);
        p = T.MulAdd(z, p, 0.19999999999995513);
        return T.MulAdd(z, p, -0.3333333333333333);
    }
}
