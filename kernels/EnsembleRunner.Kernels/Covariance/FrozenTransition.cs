using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Covariance;

/// <summary>
/// The scheme of Beck et al. (1979, Appendix 3): the Jacobian F is frozen from one stop to the next. With Psi the
/// integral of exp(F t) over the step, a column moves by Psi times its rate, so only the states' block is
/// exponentiated.
/// </summary>
internal static unsafe class FrozenTransition<T, TModel, TCovariance>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
    where TCovariance : struct, ICovarianceFactor
{
    // With the step halved until |F| times it is at most 1/4, this many terms of the series reach rounding.
    private const int Terms = 12, MaxHalvings = 200;

    public static int RowCount => 4 * N * N + N;

    private static int N => TModel.States;

    /// <summary>Carries the columns to the next stop, in the lanes of the mask in <see cref="Row.Leaving"/>.</summary>
    [MethodImpl(Jit.Unit)]
    public static void Advance(Rows<T> w, int scratch)
    {
        T leaving = w[Row.Leaving];
        Rows<T> f = w.From(scratch), psi = f.From(N * N), vector = f.From(4 * N * N);
        w[Row.Time] = w[Row.PieceStart];
        TCovariance.Slopes(w.Start, w.From(Row.State).Start, w.Start);
        for (int i = 0; i < TCovariance.Extras; i++)
            w[TCovariance.Direction + i] = 0;
        for (int j = 0; j < N; j++)
        {
            for (int i = 0; i < N; i++)
                vector[i] = i == j ? 1.0 : 0.0;
            TCovariance.Carry(w.Start, vector.Start, f.From(j * N).Start);
        }
        Integral(f, leaving, w[Row.StopTime] - w[Row.PieceStart]);

        for (int column = 0; column < TCovariance.Columns; column++)
        {
            Rows<T> states = SquareRoot<T, TModel, TCovariance>.StatesOf(w, column);
            WithCovariance<T, TModel, TCovariance>.Carry(w, column, states, vector);
            for (int i = 0; i < N; i++)
                states.Add(i, leaving, RowTimes(psi, i, vector));
        }
        w.Set(Row.Break, leaving, T.Max(w[Row.Break], Break.Jump));
    }

    // Scaling and squaring: the series over a short step, then Psi(2h) = (2 I + Psi F) Psi. Matrices lie by columns.
    [MethodImpl(Jit.Unit)]
    private static void Integral(Rows<T> f, T mask, T step)
    {
        Rows<T> psi = f.From(N * N), product = f.From(2 * N * N), doubled = f.From(3 * N * N);
        T size = 0, halvings = 0;
        for (int i = 0; i < N * N; i++)
            size += T.Abs(f[i]);
        for (int i = 0; i < MaxHalvings && (mask & (size * step > 0.25)).Any(); i++)
        {
            T large = size * step > 0.25;
            halvings += T.Select(large, 1, 0);
            step = T.Select(large, step * 0.5, step);
        }

        for (int i = 0; i < N * N; i++)
            psi[i] = 0;
        for (int term = Terms; term >= 1; term--)
        {
            Multiply(f, psi, 1, step / term, product);
            Rows<T>.Copy(product, psi, N * N, mask);
        }
        for (int done = 0; (mask & (halvings > done)).Any(); done++)
        {
            Multiply(psi, f, 2, 1, product);
            Multiply(product, psi, 0, 1, doubled);
            Rows<T>.Copy(doubled, psi, N * N, halvings > done);
        }
    }

    // result = (a b + diagonal I) scale
    [MethodImpl(Jit.Unit)]
    private static void Multiply(Rows<T> a, Rows<T> b, double diagonal, T scale, Rows<T> result)
    {
        for (int j = 0; j < N; j++)
        {
            for (int i = 0; i < N; i++)
                result[j * N + i] = (RowTimes(a, i, b.From(j * N)) + (i == j ? diagonal : 0)) * scale;
        }
    }

    [MethodImpl(Jit.Inline)]
    private static T RowTimes(Rows<T> matrix, int row, Rows<T> vector)
    {
        T sum = 0;
        for (int k = 0; k < N; k++)
            sum = T.MulAdd(matrix[k * N + row], vector[k], sum);
        return sum;
    }
}
