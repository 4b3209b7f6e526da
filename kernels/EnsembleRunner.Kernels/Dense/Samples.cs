using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Dense;

/// <summary>Evaluates the terms of <see cref="WatchRows"/> along the step that was just attempted.</summary>
internal static unsafe class Samples<T, TModel, TInterpolant>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
    where TInterpolant : struct, IInterpolant<T>
{
    [MethodImpl(Jit.Inline)]
    public static Rows<T> Numbered(in Job job, Rows<T> w, int sample) =>
        w.From(job.Settings.Model.Watch.Samples + sample * job.Settings.Model.Watch.Width);

    /// <summary>The end of the terms in use. The exits are dear, and matter only while some lane slides.</summary>
    [MethodImpl(Jit.Inline)]
    public static int End(in Job job, Rows<T> w) =>
        job.Settings.Model.Watch.Width - (ModelRates<T, TModel>.IsSliding(w) ? 0 : job.Settings.Model.Watch.ExitCount);

    [MethodImpl(Jit.Inline)]
    public static T TimeAt(Rows<T> w, T fraction) =>
        w[Row.PieceStart] + T.MulAdd(fraction, w[Row.Step], w[Row.Elapsed]);

    [MethodImpl(Jit.Unit)]
    public static void TakeEndsAndMiddle(in Job job, Rows<T> w)
    {
        Evaluate(job, w, 0, w.From(TInterpolant.LastState), 0);
        Take(job, w, 0.5, WatchRows.Middle);
        Evaluate(job, w, 1, w.From(TInterpolant.NextState), WatchRows.Last);
    }

    [MethodImpl(Jit.Unit)]
    public static void TakeQuarters(in Job job, Rows<T> w)
    {
        Take(job, w, 0.25, WatchRows.Middle - 1);
        Take(job, w, 0.75, WatchRows.Middle + 1);
    }

    [MethodImpl(Jit.Unit)]
    public static void Take(in Job job, Rows<T> w, T fraction, int sample)
    {
        bool needsAll = ModelRates<T, TModel>.IsSliding(w);
        StateList states = new(
            needsAll ? StateList.NoRows : job.Settings.Model.Watch.States,
            needsAll ? job.Settings.Model.Jumps.OwnStates : job.Settings.Model.Watch.StateCount);
        Rows<T> state = w.From(job.Settings.Model.Interpolated);
        TInterpolant.Interpolate(w, fraction, states, state);
        Evaluate(job, w, fraction, state, sample);
    }

    /// <summary>
    /// A bound from below on a term within the step. A quartic passes the range of its five samples by less than
    /// two thirds of that range, and this allows the whole range.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    public static T LowerBound(in Job job, Rows<T> w, int term)
    {
        T lowest = Numbered(job, w, 0)[term], highest = lowest;
        for (int sample = 1; sample <= WatchRows.Last; sample++)
        {
            T value = Numbered(job, w, sample)[term];
            lowest = T.Min(value, lowest);
            highest = T.Max(value, highest);
        }
        return lowest - (highest - lowest);
    }

    [MethodImpl(Jit.Unit)]
    private static void Evaluate(in Job job, Rows<T> w, T fraction, Rows<T> state, int sample)
    {
        Rows<T> terms = Numbered(job, w, sample);
        w[Row.Time] = TimeAt(w, fraction);
        TModel.Watch(w.Start, state.Start, terms.Start);
        int firstExit = job.Settings.Model.Watch.Width - job.Settings.Model.Watch.ExitCount;
        if (ModelRates<T, TModel>.IsSliding(w))
            TModel.Exits(w.Start, state.Start, terms.From(firstExit).Start);
    }
}
