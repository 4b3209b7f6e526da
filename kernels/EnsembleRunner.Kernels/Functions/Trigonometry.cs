using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;

namespace EnsembleRunner.Kernels.Functions;

/// <summary>sin and cos within 3 ulp and tan within 5, over lanes and for every finite argument.</summary>
internal static class Trigonometry<T>
    where T : struct, ILanes<T>
{
    // The parts of pi/2 have 30 bits, so their products with the quadrant are exact up to here.
    private const double LargestDirect = 1e7;

    public static void Sin(Rows<T> values, int count) => Shifted(values, count, 0);

    public static void Cos(Rows<T> values, int count) => Shifted(values, count, 1);

    [MethodImpl(Jit.Unit)]
    public static void Tan(Rows<T> values, int count)
    {
        for (int i = 0; i < count; i++)
        {
            T r = Reduce(values.From(i), out T k);
            values[i] = InQuadrant(r, k) / InQuadrant(r, k + 1);
        }
    }

    [MethodImpl(Jit.Unit)]
    private static void Shifted(Rows<T> values, int count, double quarterTurns)
    {
        for (int i = 0; i < count; i++)
        {
            T r = Reduce(values.From(i), out T k);
            values[i] = InQuadrant(r, k + quarterTurns);
        }
    }

    // The remainder r of the angle r + k pi/2 in a row. The row may be overwritten.
    [MethodImpl(Jit.Inline)]
    private static T Reduce(Rows<T> row, out T k)
    {
        T x = row[0];
        k = T.Floor(T.MulAdd(x, 0.6366197723675814, 0.5));
        T r = T.MulAdd(k, -9.920935791635221e-10, T.MulAdd(k, -1.570796325802803, x));
        r = T.MulAdd(k, -2.9038559739793605e-28, T.MulAdd(k, -5.17018297889025e-19, r));
        T large = (T.Abs(x) > LargestDirect) & x.IsFinite();
        if (large.Any())
        {
            r = T.Select(large, ReduceEach(row, x, large, wantQuadrant: false), r);
            k = T.Select(large, ReduceEach(row, x, large, wantQuadrant: true), k);
        }
        return r;
    }

    [MethodImpl(Jit.Unit)]
    private static T ReduceEach(Rows<T> spare, T x, T large, bool wantQuadrant)
    {
        spare[0] = x;
        int chosen = T.MoveMask(large);
        for (int lane = 0; lane < T.Count; lane++)
        {
            if (!chosen.Holds(lane))
                continue;
            double remainder = LargeAngles.Reduce(spare.At(0, lane), out double quadrant);
            spare.At(0, lane) = wantQuadrant ? quadrant : remainder;
        }
        return spare[0];
    }

    // sin(r + k pi/2) for |r| up to pi/4, by Chebyshev fits.
    [MethodImpl(Jit.Unit)]
    private static T InQuadrant(T r, T k)
    {
        T z = r * r;
        T s = T.MulAdd(z, 1.5917848524808262e-10, -2.5051127944014188e-08);
        T c = T.MulAdd(z, -1.1382456778061306e-11, 2.0876143827993133e-09);
        s = T.MulAdd(z, s, 2.755731608381636e-06);
        c = T.MulAdd(z, c, -2.7557317260008837e-07);
        s = T.MulAdd(z, s, -0.00019841269836722418);
        c = T.MulAdd(z, c, 2.480158729874307e-05);
        s = T.MulAdd(z, s, 0.008333333333330925);
        c = T.MulAdd(z, c, -0.0013888888888887382);
        s = T.MulAdd(z, s, -0.16666666666666666);
        c = T.MulAdd(z, c, 0.041666666666666664);
        T sine = T.Select(T.Equal(r, 0), r, T.MulAdd(r * z, s, r)), cosine = T.MulAdd(z, T.MulAdd(z, c, -0.5), 1);

        T quadrant = k - T.Floor(k * 0.25) * 4;
        T value = T.Select(T.Equal(quadrant, 1) | T.Equal(quadrant, 3), cosine, sine);
        return T.Select(quadrant >= 2, -value, value);
    }
}
