using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Covariance;

/// <summary>
/// A model with its covariance, as one model for the integrator. The columns share the states' steps, error control
/// and factors, so they are as accurate on a stiff model or over a long interval. With measurements this is the
/// extended Kalman filter, and without them the uncertain predictor (Beck et al. 1979, equations 13 and 26).
/// </summary>
internal readonly unsafe struct WithCovariance<T, TModel, TSpread> : IModel
    where T : struct, ILanes<T>
    where TModel : struct, IModel
    where TSpread : struct, ISpread
{
    public static int States => N * (1 + TSpread.Columns);

    public static int End
    {
        [MethodImpl(Jit.Inline)]
        get => Scratch + (TSpread.Frozen ? FrozenTransition<T, TModel, TSpread>.RowCount : 0);
    }

    private static int N => TModel.States;

    private static int Length => Root<T, TModel, TSpread>.Length;

    // A quantity's value or residual, its error's variance, and its gradient.
    private static int Entry => 2 + Length;

    private static int Quantities => TSpread.End;

    private static int Shares =>
        Quantities + Entry * Larger(TSpread.Limits, Larger(TSpread.Measured, TSpread.Reported));

    private static int Correction => Shares + TSpread.Columns;

    private static int Multipliers => Correction + Length;

    private static int Scratch => Multipliers + 2 * TSpread.Limits;

    public static void Prepare(double* work, double* unused, double* none) => TModel.Prepare(work, unused, none);

    public static void Enter(double* work, double* unused, double* none) => TModel.Enter(work, unused, none);

    public static void Leap(double* work, double* state, double* result) => TModel.Leap(work, state, result);

    public static void Blame(double* work, double* state, double* result) => TModel.Blame(work, state, result);

    public static void Switches(double* work, double* unused, double* result) => TModel.Switches(work, unused, result);

    public static void LookAhead(double* work, double* unused, double* result) =>
        TModel.LookAhead(work, unused, result);

    [MethodImpl(Jit.Unit)]
    public static void Start(double* work, double* unused, double* result)
    {
        TModel.Start(work, unused, result);
        Rows<T> root = new Rows<T>(result).From(N);
        Clear(root, Length * TSpread.Columns);
        TSpread.Seed(work, unused, root.Start);
    }

    [MethodImpl(Jit.Unit)]
    public static void Rates(double* work, double* state, double* result)
    {
        Rows<T> w = new(work), y = new(state), rates = new(result);
        TModel.Rates(work, state, result);
        if (TSpread.Frozen)
        {
            Clear(rates.From(N), N * TSpread.Columns);
            return;
        }
        TSpread.Slopes(work, state, work);
        for (int column = 0; column < TSpread.Columns; column++)
            Carry(w, column, y.From(N + column * N), rates.From(N + column * N));
    }

    [MethodImpl(Jit.Inline)]
    public static void Carry(Rows<T> w, int column, Rows<T> states, Rows<T> result)
    {
        Follow(w, column);
        TSpread.Carry(w.Start, states.Start, result.Start);
    }

    [MethodImpl(Jit.Unit)]
    public static void Jump(double* work, double* state, double* result)
    {
        Rows<T> w = new(work), jumps = new(result);
        Clear(jumps, N);
        for (int column = 0; column < TSpread.Columns; column++)
        {
            Follow(w, column);
            TSpread.Jump(work, state, jumps.From(N + column * N).Start);
        }
    }

    [MethodImpl(Jit.Unit)]
    public static void Disturb(double* work, double* unused, double* none)
    {
        Rows<T> w = new(work);
        T due = w[Row.Spare] >= 0;
        if (!due.Any())
            return;
        Root<T, TModel, TSpread>.Compress(w, due, TSpread.Kept, TSpread.FirstRank, TSpread.SecondStart);
        Root<T, TModel, TSpread>.Compress(w, due, TSpread.SecondStart, TSpread.SecondRank, TSpread.Columns);
        TSpread.Inject(work, work, work);
        TModel.Prepare(work, work, work);
    }

    /// <summary>
    /// Takes in the measurements. Gives each one's innovation and its variance; then for each reported quantity its
    /// mean, its share in each kept column, and its variance from each group; then, if there are limits, the one
    /// that held the update back.
    /// </summary>
    [MethodImpl(Jit.Unit)]
    public static void Record(double* work, double* state, double* result)
    {
        Rows<T> w = new(work), shares = w.From(Shares), outputs = new(result);
        if (TSpread.Measured > 0)
            Update(w, outputs);
        Clear(w.From(Quantities), TSpread.Reported * Entry);
        TSpread.Report(work, state, w.From(Quantities).Start);
        for (int i = 0; i < TSpread.Reported; i++)
        {
            Rows<T> quantity = w.From(Quantities + i * Entry),
                own = outputs.From(2 * TSpread.Measured + i * (TSpread.Kept + 3));
            Rows<T> first = shares.From(TSpread.Kept), second = shares.From(TSpread.SecondStart);
            Root<T, TModel, TSpread>.Project(w, quantity.From(2), shares);
            own[0] = quantity[0];
            for (int column = 0; column < TSpread.Kept; column++)
                own[1 + column] = shares[column];
            own[1 + TSpread.Kept] = Root<T, TModel, TSpread>.Dot(first, first, TSpread.SecondStart - TSpread.Kept);
            own[2 + TSpread.Kept] = Root<T, TModel, TSpread>.Dot(second, second, TSpread.Columns - TSpread.SecondStart);
        }
    }

    [MethodImpl(Jit.Inline)]
    public static void Leave(double* work, double* unused, double* none)
    {
        if (TSpread.Frozen)
            FrozenTransition<T, TModel, TSpread>.Advance(new Rows<T>(work), Scratch);
    }

    // One measurement after another, all linearised at the mean from before, which is the same as all at once.
    [MethodImpl(Jit.Unit)]
    private static void Update(Rows<T> w, Rows<T> outputs)
    {
        T recording = w[Row.Spare] >= 0;
        Rows<T> shares = w.From(Shares), correction = w.From(Correction);
        Clear(correction, Length);
        Clear(w.From(Quantities), TSpread.Measured * Entry);
        TSpread.Measure(w.Start, w.From(Row.State).Start, w.From(Quantities).Start);
        for (int i = 0; i < TSpread.Measured; i++)
        {
            Rows<T> quantity = w.From(Quantities + i * Entry);
            Root<T, TModel, TSpread>.Project(w, quantity.From(2), shares);
            T innovation = quantity[0] - Root<T, TModel, TSpread>.Dot(quantity.From(2), correction, Length);
            T variance = quantity[1] + Root<T, TModel, TSpread>.Dot(shares, shares, TSpread.Columns);
            outputs[2 * i] = innovation;
            outputs[2 * i + 1] = variance;
            T taken = recording & innovation.IsFinite() & variance.IsFinite() & (variance > 0);
            Root<T, TModel, TSpread>.Absorb(w, taken, shares, innovation, variance, quantity[1], correction);
        }
        if (TSpread.Limits > 0)
            outputs[2 * TSpread.Measured + TSpread.Reported * (TSpread.Kept + 3)] = KeepLimits(w, recording);
        for (int i = 0; i < N; i++)
            w.Add(Row.State + i, recording, correction[i]);
        TSpread.Move(w.Start, correction.From(N).Start, w.Start);
        TModel.Prepare(w.Start, w.Start, w.Start);
        w.Set(Row.Break, recording, T.Max(w[Row.Break], Break.Jump));
    }

    [MethodImpl(Jit.Unit)]
    private static T KeepLimits(Rows<T> w, T recording)
    {
        Clear(w.From(Quantities), TSpread.Limits * Entry);
        TSpread.Limit(w.Start, w.From(Row.State).Start, w.From(Quantities).Start);
        return Projection<T, TModel, TSpread>.Apply(
            w, recording, w.From(Quantities), w.From(Shares), w.From(Correction), w.From(Multipliers));
    }

    // Makes a column's extras the direction that the model's routines follow.
    [MethodImpl(Jit.Inline)]
    private static void Follow(Rows<T> w, int column)
    {
        Rows<T> extras = Root<T, TModel, TSpread>.ExtrasOf(w, column);
        for (int i = 0; i < TSpread.Extras; i++)
            w[TSpread.Direction + i] = extras[i];
    }

    [MethodImpl(Jit.Inline)]
    private static int Larger(int a, int b) => a > b ? a : b;

    [MethodImpl(Jit.Inline)]
    private static void Clear(Rows<T> rows, int count)
    {
        for (int i = 0; i < count; i++)
            rows[i] = 0;
    }
}
