using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Dense;

/// <summary>Keeps the lowest value of each trough over the whole solution, and its time. No step ends for it.</summary>
internal static unsafe class Troughs<T, TModel>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
{
    // A quartic has no more.
    private const int MaxDips = 2;

    private const double Rounding = 1e-13, TolerancesInTie = 10;

    /// <summary>Takes in the current states, at the start of a piece or the end of the run.</summary>
    [MethodImpl(Jit.Unit)]
    public static void TakeCurrent(in Job job, Rows<T> w, T mask)
    {
        Rows<T> values = w.From(job.Settings.Model.Watch.Samples);
        if ((TModel.Features & Feature.Settled) == 0)
        {
            w.Set(Row.Earliest, mask, w[Row.PieceStart]);
            w.Set(Row.Latest, mask, w[Row.PieceStart]);
        }
        w[Row.Time] = w[Row.PieceStart];
        TModel.Watch(w.Start, w.From(Row.State).Start, values.Start);
        for (int i = 0; i < job.Settings.Model.Watch.TroughCount; i++)
            Take(job, w, i, mask, values[i], w[Row.PieceStart]);
    }

    /// <summary>Takes in a step as far as a fraction of it. Its even samples must be at hand.</summary>
    [MethodImpl(Jit.Unit)]
    public static void TakeStep<TInterpolant>(in Job job, Rows<T> w, T mask, T end)
        where TInterpolant : struct, IInterpolant<T>
    {
        int count = job.Settings.Model.Watch.TroughCount;
        for (int i = 0; i < count; i++)
            TakeDips<TInterpolant>(job, w, i, mask, end);

        T isCut = mask & (end < 1), time = Samples<T, TModel, TInterpolant>.TimeAt(w, end);
        if (isCut.Any())
            Samples<T, TModel, TInterpolant>.Take(job, w, end, WatchRows.Trial);
        Rows<T> atCut = Samples<T, TModel, TInterpolant>.Numbered(job, w, WatchRows.Trial);
        Rows<T> atEnd = Samples<T, TModel, TInterpolant>.Numbered(job, w, WatchRows.Last);
        for (int i = 0; i < count; i++)
            Take(job, w, i, mask, T.Select(isCut, atCut[i], atEnd[i]), time);
    }

    [MethodImpl(Jit.Unit)]
    private static void TakeDips<TInterpolant>(in Job job, Rows<T> w, int trough, T mask, T end)
        where TInterpolant : struct, IInterpolant<T>
    {
        T lowest = w[job.Settings.Model.Watch.Lows + trough], dip = 0;
        T searching = mask & (Samples<T, TModel, TInterpolant>.LowerBound(job, w, trough) < lowest);
        for (int i = 0; i < MaxDips && searching.Any(); i++)
        {
            dip = Quartic<T>.NextDip(job, w, trough, dip, lowest, false);
            searching &= dip < end;
            if (!searching.Any())
                return;
            Samples<T, TModel, TInterpolant>.Take(job, w, T.Select(searching, dip, 0), WatchRows.Trial);
            T value = Samples<T, TModel, TInterpolant>.Numbered(job, w, WatchRows.Trial)[trough];
            Take(job, w, trough, searching, value, Samples<T, TModel, TInterpolant>.TimeAt(w, dip));
        }
    }

    // A value that is not a number stays, as it does in the other metrics.
    [MethodImpl(Jit.Unit)]
    private static void Take(in Job job, Rows<T> w, int trough, T mask, T value, T time)
    {
        int lowest = job.Settings.Model.Watch.Lows + trough, bar = job.Settings.Model.Watch.Bars + trough;
        T isNumber = T.Equal(value, value), beats = mask & (T.MulAdd(T.Abs(value), Rounding, value) < w[bar]);
        w.Set(lowest, mask & ((value < w[lowest]) | !isNumber), value);
        w.Set(job.Settings.Model.Watch.LowTimes + trough, beats | (mask & !isNumber), T.Select(isNumber, time, value));
        w.Set(bar, beats, value);

        // Once the trough is left, another must be clearly deeper to take its time. Those of a cycle are all equal.
        T tie = T.MulAdd(T.Abs(w[lowest]), job.Settings.Rtol, job.Settings.Atol) * TolerancesInTie;
        w.Set(bar, mask & (value > w[lowest] + tie) & (w[bar] >= w[lowest]), w[lowest] - tie);
    }
}
