using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Integration;

/// <summary>
/// Ends each piece at the next switch on time, so that no stage sees the far side of one. The search is per member,
/// since a switching time may be among the values that vary.
/// </summary>
internal static unsafe class TimeSwitches<T, TModel>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
{
    // A search that takes longer ends the piece early, which does no harm.
    private const int MaxLooks = 200;

    // A gap that is stuck is looked at this often in a piece, at least.
    private const double MinStrides = 64;

    // The window follows the last advance, since bounds over a short window are tighter. It shrinks gradually.
    private const double WindowInAdvances = 4, WindowShrinking = 0.125;

    [MethodImpl(Jit.Unit)]
    public static void EndPieceAtNext(in Job job, Rows<T> w, T departing)
    {
        T start = w[Row.PieceStart], span = w[Row.StopTime] - start;
        w[Row.Time] = start + Clearance<T>.At(start, span);
        w.Set(Row.Earliest, departing, w[Row.Time]);
        Search(w, w.From(job.Settings.Model.Results), job.Settings.Model.GapCount, departing, span);
        w.Set(Row.Latest, departing, w[Row.PieceEnd] - Clearance<T>.At(w[Row.PieceEnd], span));
    }

    // An interval Newton iteration from the left: exact at once for straight lines, and never past a root otherwise.
    [MethodImpl(Jit.Unit)]
    private static void Search(Rows<T> w, Rows<T> results, int gaps, T searching, T span)
    {
        T stop = w[Row.StopTime], clear = w[Row.PieceStart], window = span;
        Rows<T> safeSpans = results.From(1), strides = safeSpans.From(gaps);
        for (int i = 0; i < gaps; i++)
            strides[i] = 0;
        for (int look = 0; look < MaxLooks; look++)
        {
            T time = w[Row.Time];
            w[Row.Horizon] = time + window;
            TModel.LookAhead(w.Start, w.Start, results.Start);
            T found = searching & (results[0] > 0) & (clear > w[Row.PieceStart]);
            w.Set(Row.PieceEnd, found, clear);

            T advance = Advance(safeSpans, strides, gaps, window, Clearance<T>.At(time, span), span / MinStrides);
            clear = time + advance;
            window = T.Max(window * WindowShrinking, T.Min(span, advance * WindowInAdvances));
            w[Row.Time] = clear + Clearance<T>.At(clear, span);
            searching &= !found & (w[Row.Time] < stop);
            if (!searching.Any())
                return;
        }
        w.Set(Row.PieceEnd, searching, clear);
    }

    // Where a gap's bounds cannot advance, as at a tangent or a tie, it strides on in doubling steps. Each gap has its
    // own stride, or one that is stuck would carry the search over another's pulse.
    [MethodImpl(Jit.Unit)]
    private static T Advance(Rows<T> safeSpans, Rows<T> strides, int gaps, T window, T shortest, T longest)
    {
        T advance = double.PositiveInfinity;
        for (int i = 0; i < gaps; i++)
        {
            T safe = T.Select(safeSpans[i] >= 0, safeSpans[i], 0), stride = strides[i];
            T stuck = !(safe > T.Max(shortest, stride));
            strides[i] = T.Select(stuck, T.Min(longest, T.Max(shortest, stride + stride)), stride);
            advance = T.Min(advance, T.Select(stuck, T.Max(safe, strides[i]), T.Max(shortest, T.Min(window, safe))));
        }
        return advance;
    }
}
