using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;

namespace EnsembleRunner.Kernels.Members;

/// <summary>
/// Ends each piece at the next switch on time, and holds every switch for the piece, so that no stage sees the far
/// side of one. The search is per member, since a switching time may be among the values that vary.
/// </summary>
internal static unsafe class TimeSwitches<T, TModel>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
{
    // A switch is read this far past a time, in proportion, to be clear of rounding.
    private const double Clearance = 1.5e-14;

    // A search that takes longer ends the piece early, which does no harm.
    private const int MostLooks = 200;

    [MethodImpl(Jit.Unit)]
    public static void HoldUntilNext(in Job job, Rows<T> w, T departing)
    {
        T start = w[Row.PieceStart], span = w[Row.StopTime] - start;
        w[Row.Time] = start + ClearanceAt(start, span);
        w.Set(Row.Earliest, departing, w[Row.Time]);
        Rows<T> results = w.From(job.Settings.Model.Results), held = w.From(job.Settings.Model.Switches);
        TModel.Switches(w.Start, w.Start, results.Start);
        T changed = 0;
        for (int i = 0; i < job.Settings.Model.SwitchCount; i++)
            changed |= (results[i] < held[i]) | (results[i] > held[i]);
        Rows<T>.Copy(results, held, job.Settings.Model.SwitchCount, departing);
        w.Set(Row.Break, departing & changed, T.Max(w[Row.Break], Break.Jump));
        Search(w, results, departing, span);
        w.Set(Row.Latest, departing, w[Row.PieceEnd] - ClearanceAt(w[Row.PieceEnd], span));
    }

    // An interval Newton iteration from the left: exact at once for straight lines, and never past a root otherwise.
    [MethodImpl(Jit.Unit)]
    private static void Search(Rows<T> w, Rows<T> results, T searching, T span)
    {
        T stop = w[Row.StopTime], clear = w[Row.PieceStart], window = span, stride = 0;
        for (int look = 0; look < MostLooks; look++)
        {
            T time = w[Row.Time];
            w[Row.Horizon] = time + window;
            TModel.LookAhead(w.Start, w.Start, results.Start);
            T found = searching & (results[0] > 0) & (clear > w[Row.PieceStart]);
            w.Set(Row.PieceEnd, found, clear);

            // Where the bounds cannot advance, as at a tangent, stride on in doubling steps.
            T advance = T.Select(results[1] >= 0, T.Min(window, results[1]), 0), least = ClearanceAt(time, span);
            stride = T.Select(advance > T.Max(least, stride), stride, T.Min(span / 64, T.Max(least, stride + stride)));
            clear = time + T.Max(advance, stride);
            window = T.Max(window * 0.125, T.Min(span, T.Max(advance, stride) * 4));
            w[Row.Time] = clear + ClearanceAt(clear, span);
            searching &= !found & (w[Row.Time] < stop);
            if (!searching.Any())
                return;
        }
        w.Set(Row.PieceEnd, searching, clear);
    }

    [MethodImpl(Jit.Inline)]
    private static T ClearanceAt(T time, T span) => T.Max(T.Abs(time), span * 1e-9) * Clearance;
}
