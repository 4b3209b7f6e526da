using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;

namespace EnsembleRunner.Kernels.Functions;

/// <summary>erf over lanes, within 4 ulp everywhere.</summary>
internal static class ErrorFunction<T>
    where T : struct, ILanes<T>
{
    // From here on the result rounds to 1.
    private const double Saturated = 6;

    [MethodImpl(Jit.Unit)]
    public static void Erf(Rows<T> values, int count)
    {
        for (int i = 0; i < count; i++)
        {
            T x = values[i], size = T.Min(Saturated, T.Abs(x)), square = size * size;
            T near = T.MulAdd(size, NearZero(square), size);
            T far = 1 - Exponential<T>.OfSum(-square, 0) * ScaledComplement((size - 2.5) / (size + 2.5));
            values[i] = T.Select(size < 1, near, far) | ((x >>> 63) << 63);
        }
    }

    // erf(x) / x - 1 for z = x^2 up to 1, by a Chebyshev fit.
    [MethodImpl(Jit.Unit)]
    private static T NearZero(T z)
    {
        T p = T.MulAdd(z, 5.957176147748911e-11, -1.1372848856791674e-09);
        p = T.MulAdd(z, p, 1.4659775274047436e-08);
        p = T.MulAdd(z, p, -1.6350312701054695e-07);
        p = T.MulAdd(z, p, 1.6461000484121368e-06);
        p = T.MulAdd(z, p, -1.4925595266831182e-05);
        p = T.MulAdd(z, p, 0.0001205533111164271);
        p = T.MulAdd(z, p, -0.000854832698083379);
        p = T.MulAdd(z, p, 0.0052239776248180145);
        p = T.MulAdd(z, p, -0.026866170645076792);
        p = T.MulAdd(z, p, 0.11283791670954879);
        p = T.MulAdd(z, p, -0.3761263890318375);
        return T.MulAdd(z, p, 0.1283791670955126);
    }

    // exp(x^2) erfc(x) for x from 1 to 6, by a Chebyshev fit in u = (x - 2.5) / (x + 2.5).
    [MethodImpl(Jit.Unit)]
    private static T ScaledComplement(T u)
    {
        T p = T.MulAdd(u, 8.134380709229649e-08, -1.562525850774316e-06);
        p = T.MulAdd(u, p, -2.2842173094341345e-06);
        p = T.MulAdd(u, p, 7.484801178526281e-06);
        p = T.MulAdd(u, p, 1.8609712314617464e-05);
        p = T.MulAdd(u, p, -3.4172229273553035e-05);
        p = T.MulAdd(u, p, -0.00012887649615317198);
        p = T.MulAdd(u, p, 0.00022837955896605415);
        p = T.MulAdd(u, p, 0.0008759154019168855);
        p = T.MulAdd(u, p, -0.002642365927759658);
        p = T.MulAdd(u, p, -0.0039937011641469865);
        p = T.MulAdd(u, p, 0.0399225390747838);
        p = T.MulAdd(u, p, -0.12503305237885554);
        p = T.MulAdd(u, p, 0.251713193217456);
        p = T.MulAdd(u, p, -0.3717367339489732);
        return T.MulAdd(u, p, 0.21080636406114356);
    }
}
