using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Dense;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>
/// The history of a multistep method: Newton's divided differences of the states over the last steps. Unlike a
/// Nordsieck array it needs no rescaling when the step changes and no undoing when one fails, and with many lanes one
/// of those happens at almost every step. A lane's order only zeroes coefficients.
/// </summary>
internal readonly struct DividedDifferences<T, TModel>(Rows<T> w, int firstRow)
    where T : struct, ILanes<T>
    where TModel : struct, IModel
{
    public const int HighestOrder = 5;

    private const int Depth = HighestOrder + 1;

    private readonly Rows<T> _state = w.From(Row.State);
    private readonly Rows<T> _own = w.From(firstRow);

    public static int RowCount => 3 * (Depth + 1) + 1 + Depth * TModel.States;

    /// <summary>How many differences hold real history.</summary>
    public T Known => _own[0];

    // Row j: how long before the current time the jth last point lies.
    private Rows<T> Ago => _own.From(1);

    private Rows<T> Products => _own.From(1 + (Depth + 1));

    private Rows<T> Slopes => _own.From(1 + 2 * (Depth + 1));

    /// <summary>The differences of an order from 1.</summary>
    [MethodImpl(Jit.Inline)]
    public Rows<T> Of(int order) => _own.From(1 + 3 * (Depth + 1) + (order - 1) * TModel.States);

    /// <summary>How long before the current time the jth last point lies.</summary>
    [MethodImpl(Jit.Inline)]
    public T TimeSince(int j) => Ago[j];

    /// <summary>Begins with the current point taken twice, so that the rates are the first difference.</summary>
    [MethodImpl(Jit.Unit)]
    public void Restart(T restarting, Rows<T> rates)
    {
        Rows<T>.Copy(rates, Of(1), TModel.States, restarting);
        for (int i = 0; i < (Depth - 1) * TModel.States; i++)
            Of(2).Set(i, restarting, 0);
        for (int j = 0; j <= Depth; j++)
            Ago.Set(j, restarting, 0);
        _own.Set(0, restarting, 1);
    }

    /// <summary>
    /// Extrapolates the states and their slopes by a step. Returns the formula's leading coefficient: the slope at the
    /// new point moves by that much times the correction of the states.
    /// </summary>
    [MethodImpl(Jit.Unit)]
    public T Predict(T step, T order, Rows<T> states, Rows<T> slopes)
    {
        Rows<T> products = Products, productSlopes = Slopes;
        T product = 1, leading = 0;
        for (int j = 1; j <= HighestOrder; j++)
        {
            T used = order >= j, span = step + Ago[j - 1];
            product = T.Select(used, product * span, 0);
            leading += T.Select(used, 1 / span, 0);
            products[j] = product;
            productSlopes[j] = product * leading;
        }
        for (int i = 0; i < TModel.States; i++)
        {
            T change = 0, slope = 0;
            for (int j = HighestOrder; j >= 1; j--)
            {
                T difference = Of(j)[i];
                change = T.MulAdd(products[j], difference, change);
                slope = T.MulAdd(productSlopes[j], difference, slope);
            }
            states[i] = _state[i] + change;
            slopes[i] = slope;
        }
        return leading;
    }

    /// <summary>
    /// The polynomial of the formula within an attempted step. It is the prediction, plus a share of the correction
    /// that is 1 at the new point and 0 at the earlier ones. The caller gives a further factor of that share.
    /// </summary>
    [MethodImpl(Jit.Unit)]
    public void Interpolate(
        Rows<T> work, T fraction, T order, T share, Rows<T> correction, StateList states, Rows<T> result)
    {
        Rows<T> products = Products;
        T step = work[Row.Step], reach = fraction * step, product = 1;
        for (int j = 1; j <= HighestOrder; j++)
        {
            T used = order >= j, span = reach + Ago[j - 1];
            product = T.Select(used, product * span, 0);
            share = T.Select(used, share * span / (step + Ago[j - 1]), share);
            products[j] = product;
        }
        for (int place = 0; place < states.Count; place++)
        {
            int i = states.At(work, place);
            T change = share * correction[i];
            for (int j = HighestOrder; j >= 1; j--)
                change = T.MulAdd(products[j], Of(j)[i], change);
            result[i] = _state[i] + change;
        }
    }

    /// <summary>Adds a point in the accepted lanes, and keeps differences up to two beyond the order.</summary>
    [MethodImpl(Jit.Unit)]
    public void Append(T accepted, T step, T order, Rows<T> states)
    {
        Rows<T> inverseSpans = Products;
        T known = T.Min(Known + 1, T.Min(order + 2, Depth));
        _own.Set(0, accepted, known);
        for (int j = Depth; j >= 1; j--)
        {
            T span = step + Ago[j - 1];
            inverseSpans[j] = T.Select(known >= j, 1 / span, 0);
            Ago.Set(j, accepted, span);
        }
        for (int i = 0; i < TModel.States; i++)
        {
            T fresh = states[i], old = _state[i];
            _state[i] = T.Select(accepted, fresh, old);
            for (int j = 1; j <= Depth; j++)
            {
                Rows<T> differences = Of(j);
                fresh = (fresh - old) * inverseSpans[j];
                old = differences[i];
                differences[i] = T.Select(accepted, fresh, old);
            }
        }
    }
}
