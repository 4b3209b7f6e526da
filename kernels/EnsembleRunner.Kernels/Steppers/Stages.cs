using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>
/// Sums of stage vectors that lie one after another: result = start + scale * (a k[0] + b k[1] + ...). There is an
/// overload for each length, so that a tableau's row is one pass with its coefficients in registers.
/// </summary>
internal static class Stages<T, TModel>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
{
    private static int N => TModel.States;

    [MethodImpl(Jit.Inline)]
    public static void Rates(Rows<T> w, T time, Rows<T> state, Rows<T> result)
    {
        w[Row.Time] = time;
        ModelRates<T, TModel>.At(w, state, result);
    }

    [MethodImpl(Jit.Unit)]
    public static void Sum(Rows<T> result, Rows<T> start, T scale, Rows<T> k, double a)
    {
        T sa = scale * a;
        for (int i = 0; i < N; i++)
            result[i] = T.MulAdd(sa, k[i], start[i]);
    }

    [MethodImpl(Jit.Unit)]
    public static void Sum(Rows<T> result, Rows<T> start, T scale, Rows<T> k, double a, double b)
    {
        T sa = scale * a, sb = scale * b;
        for (int i = 0; i < N; i++)
            result[i] = T.MulAdd(sb, k.From(i)[N], T.MulAdd(sa, k[i], start[i]));
    }

    [MethodImpl(Jit.Unit)]
    public static void Sum(Rows<T> result, Rows<T> start, T scale, Rows<T> k, double a, double b, double c)
    {
        T sa = scale * a, sb = scale * b, sc = scale * c;
        for (int i = 0; i < N; i++)
        {
            Rows<T> at = k.From(i);
            result[i] = T.MulAdd(sc, at[2 * N], T.MulAdd(sb, at[N], T.MulAdd(sa, at[0], start[i])));
        }
    }

    [MethodImpl(Jit.Unit)]
    public static void Sum(Rows<T> result, Rows<T> start, T scale, Rows<T> k, double a, double b, double c, double d)
    {
        T sa = scale * a, sb = scale * b, sc = scale * c, sd = scale * d;
        for (int i = 0; i < N; i++)
        {
            Rows<T> at = k.From(i);
            T sum = T.MulAdd(sb, at[N], T.MulAdd(sa, at[0], start[i]));
            result[i] = T.MulAdd(sd, at[3 * N], T.MulAdd(sc, at[2 * N], sum));
        }
    }

    [MethodImpl(Jit.Unit)]
    public static void Sum(
        Rows<T> result, Rows<T> start, T scale, Rows<T> k, double a, double b, double c, double d, double e)
    {
        T sa = scale * a, sb = scale * b, sc = scale * c, sd = scale * d, se = scale * e;
        for (int i = 0; i < N; i++)
        {
            Rows<T> at = k.From(i);
            T sum = T.MulAdd(sc, at[2 * N], T.MulAdd(sb, at[N], T.MulAdd(sa, at[0], start[i])));
            result[i] = T.MulAdd(se, at[4 * N], T.MulAdd(sd, at[3 * N], sum));
        }
    }
}
