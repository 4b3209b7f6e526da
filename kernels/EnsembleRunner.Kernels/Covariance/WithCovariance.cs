using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Covariance;

/// <summary>
/// A model with its covariance, as one model for the integrator. The columns share the states' steps, error control
/// and factors, so they are as accurate on a stiff model or over a long interval. With measurements this is the
/// extended Kalman filter, and without them the uncertain predictor (Beck et al. 1979, equations 13 and 26).
/// </summary>
internal readonly unsafe struct WithCovariance<T, TModel, TCovariance> : IModel
    where T : struct, ILanes<T>
    where TModel : struct, IModel
    where TCovariance : struct, ICovarianceFactor
{
    public static int States => N * (1 + TCovariance.Columns);

    public static int End
    {
        [MethodImpl(Jit.Inline)]
        get => Multipliers + 2 * TCovariance.Limits;
    }

    public static int Features => TModel.Features;

    private static int N => TModel.States;

    private static int Length => SquareRoot<T, TModel, TCovariance>.Length;

    // A quantity's value or residual, its error's variance, and its gradient.
    private static int Entry => 2 + Length;

    private static int Quantities => TCovariance.End;

    private static int Loadings =>
        Quantities + Entry * Larger(TCovariance.Limits, Larger(TCovariance.Measured, TCovariance.Reported));

    private static int Correction => Loadings + TCovariance.Columns;

    private static int Multipliers => Correction + Length;

    public static void Prepare(double* work, double* unused, double* none) => TModel.Prepare(work, unused, none);

    public static void Enter(double* work, double* unused, double* none) => TModel.Enter(work, unused, none);

    public static void Inspect(double* work, double* state, double* result) => TModel.Inspect(work, state, result);

    public static void FailedGuard(double* work, double* state, double* result) =>
        TModel.FailedGuard(work, state, result);

    public static void Switches(double* work, double* unused, double* result) => TModel.Switches(work, unused, result);

    public static void LookAhead(double* work, double* unused, double* result) =>
        TModel.LookAhead(work, unused, result);

    public static void Slide(double* work, double* state, double* rates) => TModel.Slide(work, state, rates);

    public static void Roots(double* work, double* state, double* result) => TModel.Roots(work, state, result);

    public static void Watch(double* work, double* state, double* result) => TModel.Watch(work, state, result);

    public static void Exits(double* work, double* state, double* result) => TModel.Exits(work, state, result);

    public static void Modes(double* work, double* state, double* result) => TModel.Modes(work, state, result);

    public static void Triggers(double* work, double* state, double* result) => TModel.Triggers(work, state, result);

    public static void Assign(double* work, double* state, double* result) => TModel.Assign(work, state, result);

    public static void AssignColumn(double* work, double* column, double* result) =>
        TModel.AssignColumn(work, column, result);

    public static void Delays(double* work, double* column, double* result) => TModel.Delays(work, column, result);

    public static void Flow(double* work, double* state, double* result) => TModel.Flow(work, state, result);

    [MethodImpl(Jit.Unit)]
    public static void Start(double* work, double* unused, double* result)
    {
        TModel.Start(work, unused, result);
        Rows<T> root = new Rows<T>(result).From(N);
        Clear(root, Length * TCovariance.Columns);
        TCovariance.Seed(work, unused, root.Start);
    }

    [MethodImpl(Jit.Unit)]
    public static void Rates(double* work, double* state, double* result)
    {
        Rows<T> w = new(work), y = new(state), rates = new(result);
        TModel.Rates(work, state, result);
        if (!TCovariance.Frozen)
            TCovariance.Slopes(work, state, work);
        for (int column = 0; column < TCovariance.Columns; column++)
        {
            Follow(w, column);
            TCovariance.Carry(work, y.From(N + column * N).Start, rates.From(N + column * N).Start);
        }
    }

    [MethodImpl(Jit.Unit)]
    public static void Disturb(double* work, double* unused, double* none)
    {
        Rows<T> w = new(work);
        T due = w[Row.NoiseStep] >= 0;
        int first = TCovariance.Kept, second = TCovariance.SecondStart, end = TCovariance.Columns;
        SquareRoot<T, TModel, TCovariance>.Compress(w, due, first, TCovariance.FirstRank, second);
        SquareRoot<T, TModel, TCovariance>.Compress(w, due, second, TCovariance.SecondRank, end);
        TCovariance.Inject(work, work, work);
        TModel.Prepare(work, work, work);
    }

    /// <summary>
    /// Takes in the measurements. Gives each one's innovation and its variance; then for each reported quantity its
    /// mean, its loading in each kept column, and its variance from each group; then, if there are limits, the one
    /// that held the update back.
    /// </summary>
    [MethodImpl(Jit.Unit)]
    public static void Record(double* work, double* state, double* result)
    {
        Rows<T> w = new(work), loadings = w.From(Loadings), outputs = new(result);
        if (TCovariance.Measured > 0)
            Update(w, outputs);
        Clear(w.From(Quantities), TCovariance.Reported * Entry);
        TCovariance.Report(work, state, w.From(Quantities).Start);
        for (int i = 0; i < TCovariance.Reported; i++)
        {
            Rows<T> quantity = w.From(Quantities + i * Entry), own = outputs.From(ReportOf(i));
            SquareRoot<T, TModel, TCovariance>.Project(w, new Rows<T>(state), quantity.From(2), loadings);
            own[0] = quantity[0];
            for (int column = 0; column < TCovariance.Kept; column++)
                own[1 + column] = loadings[column];
            own[1 + TCovariance.Kept] = Variance(loadings, TCovariance.Kept, TCovariance.SecondStart);
            own[2 + TCovariance.Kept] = Variance(loadings, TCovariance.SecondStart, TCovariance.Columns);
        }
    }

    /// <summary>
    /// The scheme of Beck et al. (1979, Appendix 3). They take the exponential of the frozen Jacobian. Integrating the
    /// columns under it gives the same, and keeps the Jacobian sparse.
    /// </summary>
    [MethodImpl(Jit.Unit)]
    public static void Freeze(double* work, double* unused, double* none)
    {
        Rows<T> w = new(work);
        T freezing = w[Row.Freezing] > 0;
        if (!TCovariance.Frozen || !freezing.Any())
            return;
        w[Row.Time] = w[Row.PieceStart];
        TCovariance.Slopes(work, w.From(Row.State).Start, work);
        w.Set(Row.Break, freezing, T.Max(w[Row.Break], Break.Jump));
    }

    // One measurement after another, all linearised at the mean from before, which is the same as all at once.
    [MethodImpl(Jit.Unit)]
    private static void Update(Rows<T> w, Rows<T> outputs)
    {
        T recording = w[Row.OutputIndex] >= 0;
        Rows<T> loadings = w.From(Loadings), correction = w.From(Correction);
        Clear(correction, Length);
        Clear(w.From(Quantities), TCovariance.Measured * Entry);
        TCovariance.Measure(w.Start, w.From(Row.State).Start, w.From(Quantities).Start);
        for (int i = 0; i < TCovariance.Measured; i++)
        {
            Rows<T> quantity = w.From(Quantities + i * Entry);
            SquareRoot<T, TModel, TCovariance>.Project(w, w.From(Row.State), quantity.From(2), loadings);
            T innovation = quantity[0] - SquareRoot<T, TModel, TCovariance>.Dot(quantity.From(2), correction, Length);
            T variance = quantity[1] + SquareRoot<T, TModel, TCovariance>.Dot(loadings, loadings, TCovariance.Columns);
            outputs[2 * i] = innovation;
            outputs[2 * i + 1] = variance;
            T taken = recording & innovation.IsFinite() & variance.IsFinite() & (variance > 0);
            T noise = quantity[1];
            SquareRoot<T, TModel, TCovariance>.Absorb(w, taken, loadings, innovation, variance, noise, correction);
        }
        if (TCovariance.Limits > 0)
            outputs[ReportOf(TCovariance.Reported)] = KeepLimits(w, recording);
        for (int i = 0; i < N; i++)
            w.Add(Row.State + i, recording, correction[i]);
        TCovariance.Move(w.Start, correction.From(N).Start, w.Start);
        TModel.Prepare(w.Start, w.Start, w.Start);
        w.Set(Row.Break, recording, T.Max(w[Row.Break], Break.Jump));
    }

    [MethodImpl(Jit.Unit)]
    private static T KeepLimits(Rows<T> w, T recording)
    {
        Clear(w.From(Quantities), TCovariance.Limits * Entry);
        TCovariance.Limit(w.Start, w.From(Row.State).Start, w.From(Quantities).Start);
        return Projection<T, TModel, TCovariance>.Apply(
            w, recording, w.From(Quantities), w.From(Loadings), w.From(Correction), w.From(Multipliers));
    }

    // The first output of a reported quantity. Each has its mean, its kept loadings and two variances.
    [MethodImpl(Jit.Inline)]
    private static int ReportOf(int quantity) => 2 * TCovariance.Measured + quantity * (TCovariance.Kept + 3);

    // What a range of columns adds to a quantity's variance.
    [MethodImpl(Jit.Inline)]
    private static T Variance(Rows<T> loadings, int from, int to) =>
        SquareRoot<T, TModel, TCovariance>.Dot(loadings.From(from), loadings.From(from), to - from);

    // Makes a column's extras the direction that the model's routines follow.
    [MethodImpl(Jit.Inline)]
    private static void Follow(Rows<T> w, int column)
    {
        Rows<T> extras = SquareRoot<T, TModel, TCovariance>.ExtrasOf(w, column);
        for (int i = 0; i < TCovariance.Extras; i++)
            w[TCovariance.Direction + i] = extras[i];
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
