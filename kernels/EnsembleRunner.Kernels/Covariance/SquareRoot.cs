using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Covariance;

/// <summary>
/// Operations on the square root S of a covariance. S S' is a covariance whatever rounding does to S.
/// The entries of S for the states lie right after the states, so that the stepper carries them. Those for the
/// extras come next.
/// </summary>
internal static class SquareRoot<T, TModel, TCovariance>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
    where TCovariance : struct, ICovarianceFactor
{
    /// <summary>The entries of a column, or of a gradient.</summary>
    public static int Length => TModel.States + TCovariance.Extras;

    [MethodImpl(Jit.Inline)]
    public static Rows<T> StatesOf(Rows<T> w, int column) => w.From(Row.State + (1 + column) * TModel.States);

    [MethodImpl(Jit.Inline)]
    public static Rows<T> ExtrasOf(Rows<T> w, int column) =>
        StatesOf(w, TCovariance.Columns).From(column * TCovariance.Extras);

    /// <summary>
    /// Gives the loadings: what each column contributes to a quantity with this gradient. The states, with the columns
    /// after them, may be those of a point within a step.
    /// </summary>
    [MethodImpl(Jit.Unit)]
    public static void Project(Rows<T> w, Rows<T> states, Rows<T> gradient, Rows<T> loadings)
    {
        for (int column = 0; column < TCovariance.Columns; column++)
        {
            loadings[column] = Dot(gradient, states.From((1 + column) * TModel.States), TModel.States)
                + Dot(gradient.From(TModel.States), ExtrasOf(w, column), TCovariance.Extras);
        }
    }

    [MethodImpl(Jit.Inline)]
    public static T Dot(Rows<T> a, Rows<T> b, int count)
    {
        T sum = 0;
        for (int i = 0; i < count; i++)
            sum = T.MulAdd(a[i], b[i], sum);
        return sum;
    }

    /// <summary>
    /// Potter's update by one measurement, whose innovation has this variance. It adds the gain to a correction.
    /// </summary>
    [MethodImpl(Jit.Unit)]
    public static void Absorb(
        Rows<T> w, T mask, Rows<T> loadings, T innovation, T variance, T noise, Rows<T> correction)
    {
        T gain = innovation / variance, shrink = 1 / (variance + T.Sqrt(variance * noise));
        for (int i = 0; i < Length; i++)
        {
            T covariance = 0;
            for (int column = 0; column < TCovariance.Columns; column++)
                covariance = T.MulAdd(At(w, i, column)[0], loadings[column], covariance);
            correction.Add(i, mask, covariance * gain);
            for (int column = 0; column < TCovariance.Columns; column++)
                At(w, i, column).Add(0, mask, -shrink * covariance * loadings[column]);
        }
    }

    /// <summary>Adds to a correction a multiple of the columns, each weighted by its loading.</summary>
    [MethodImpl(Jit.Unit)]
    public static void Shift(Rows<T> w, T mask, Rows<T> loadings, T factor, Rows<T> correction)
    {
        for (int i = 0; i < Length; i++)
        {
            T covariance = 0;
            for (int column = 0; column < TCovariance.Columns; column++)
                covariance = T.MulAdd(At(w, i, column)[0], loadings[column], covariance);
            correction.Add(i, mask, covariance * factor);
        }
    }

    /// <summary>Rotates a group's columns, which leaves S S' as it is, until those beyond its rank are empty.</summary>
    [MethodImpl(Jit.Unit)]
    public static void Compress(Rows<T> w, T mask, int first, int rank, int end)
    {
        for (int row = 0; row < rank; row++)
        {
            for (int other = first + row + 1; other < end; other++)
            {
                T keep = At(w, row, first + row)[0], drop = At(w, row, other)[0];
                T size = T.Max(T.Abs(keep), T.Abs(drop));
                T turning = mask & (T.Abs(drop) > 0);
                if (!turning.Any())
                    continue;
                T cos = keep / size, sin = drop / size, scale = 1 / T.Sqrt(cos * cos + sin * sin);
                Rotate(w, turning, row, rank, first + row, other, cos * scale, sin * scale);
            }
        }
    }

    [MethodImpl(Jit.Unit)]
    private static void Rotate(Rows<T> w, T mask, int from, int to, int left, int right, T cos, T sin)
    {
        for (int i = from; i < to; i++)
        {
            T a = At(w, i, left)[0], b = At(w, i, right)[0];
            At(w, i, left).Set(0, mask, T.MulAdd(cos, a, sin * b));
            At(w, i, right).Set(0, mask, i == from ? 0 : T.MulAdd(cos, b, -sin * a));
        }
    }

    [MethodImpl(Jit.Inline)]
    private static Rows<T> At(Rows<T> w, int row, int column) => w.From(Row.State + (row < TModel.States
        ? (1 + column) * TModel.States + row
        : (1 + TCovariance.Columns) * TModel.States + column * TCovariance.Extras + row - TModel.States));
}
