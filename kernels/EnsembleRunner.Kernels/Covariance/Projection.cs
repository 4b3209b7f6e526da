using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Covariance;

/// <summary>
/// Moves a filter's correction to the nearest one within linear limits, in the metric of the covariance, so that
/// correlated estimates move too. This is Hildreth's method: each limit's multiplier is raised or lowered in turn. It
/// needs no tableau, and a lane that has settled or meets no limit keeps its bits.
/// </summary>
internal static class Projection<T, TModel, TCovariance>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
    where TCovariance : struct, ICovarianceFactor
{
    private const int MaxSweeps = 2000;

    // An estimate is put this fraction of its move inside the limit, so that rounding cannot leave it outside.
    private const double Margin = 1e-11;

    // A limit further away than this many sds lies in a direction that the covariance has only by rounding.
    private const double MaxSds = 1e7;

    private static int Length => SquareRoot<T, TModel, TCovariance>.Length;

    /// <summary>
    /// Gives the number, from 1, of the limit that pushed hardest, or 0. Each limit is its room, its tolerance and its
    /// gradient. The scratch holds two rows for each limit.
    /// </summary>
    [MethodImpl(Jit.Unit)]
    public static T Apply(Rows<T> w, T mask, Rows<T> limits, Rows<T> loadings, Rows<T> correction, Rows<T> scratch)
    {
        for (int i = 0; i < 2 * TCovariance.Limits; i++)
            scratch[i] = 0;
        T moving = mask;
        for (int sweep = 0; sweep < MaxSweeps && moving.Any(); sweep++)
        {
            T moved = mask & !mask;
            for (int i = 0; i < TCovariance.Limits; i++)
                moved |= Relax(w, moving, limits.From(i * (2 + Length)), loadings, correction, scratch.From(2 * i));
            moving = moved;
        }

        T hardest = 0, push = 0;
        for (int i = 0; i < TCovariance.Limits; i++)
        {
            T harder = scratch[2 * i] > push;
            hardest = T.Select(harder, i + 1.0, hardest);
            push = T.Select(harder, scratch[2 * i], push);
        }
        return hardest;
    }

    // The first of a limit's own rows is its push so far, in sds. The second is its margin.
    [MethodImpl(Jit.Unit)]
    private static T Relax(Rows<T> w, T mask, Rows<T> limit, Rows<T> loadings, Rows<T> correction, Rows<T> own)
    {
        T room = limit[0], tolerance = limit[1], pushed = own[0], margin = own[1];
        T excess = SquareRoot<T, TModel, TCovariance>.Dot(limit.From(2), correction, Length) - room;
        T broken = excess > tolerance - margin * 0.5;
        T overdone = (pushed > 0) & (excess < -tolerance - margin * 1.5);
        T due = mask & (broken | overdone);
        if (!due.Any())
            return due;

        SquareRoot<T, TModel, TCovariance>.Project(w, w.From(Row.State), limit.From(2), loadings);
        T sd = T.Sqrt(SquareRoot<T, TModel, TCovariance>.Dot(loadings, loadings, TCovariance.Columns));
        due &= T.Abs(excess) < sd * MaxSds;
        own.Set(1, due, T.Max(margin, (excess + sd + T.Abs(room)) * Margin));
        T push = T.Max(-pushed, (excess + own[1]) / sd);
        own.Add(0, due, push);
        SquareRoot<T, TModel, TCovariance>.Shift(w, due, loadings, -push / sd, correction);
        return due;
    }
}
