using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Dense;

/// <summary>
/// Finds where in a step a switch on states first changes: where a margin turns negative, also if it recovers before
/// the step ends.
/// </summary>
internal static class Crossings<T, TModel, TInterpolant>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
    where TInterpolant : struct, IInterpolant<T>
{
    private const int MaxTrials = 120, TrialsBetweenBisections = 4;

    // The bracket closes to the rounding of the time, or to this share of the way to it.
    private const double Rounding = 4e-16, Resolution = 1e-14, MinWidth = 1e-18;

    // Other switches that change within this share of the way count as changing at the same instant.
    private const double Simultaneous = 1e-10;

    private const double NudgeGrowth = 8, FallAtPole = 1e4, StillShare = 0.01;

    /// <summary>The lanes in which the ends and the middle of the step show every margin to be all but still.</summary>
    [MethodImpl(Jit.Unit)]
    public static T AreFar(in Job job, Rows<T> w)
    {
        Rows<T> first = Samples<T, TModel, TInterpolant>.Numbered(job, w, 0);
        Rows<T> middle = Samples<T, TModel, TInterpolant>.Numbered(job, w, WatchRows.Middle);
        Rows<T> last = Samples<T, TModel, TInterpolant>.Numbered(job, w, WatchRows.Last);
        T moves = 0;
        for (int i = 0; i < Samples<T, TModel, TInterpolant>.End(job, w); i++)
            moves |= !(T.Abs(first[i] - middle[i]) + T.Abs(last[i] - middle[i]) < middle[i] * StillShare);
        return !moves;
    }

    /// <summary>The lanes in which some margin may turn negative.</summary>
    [MethodImpl(Jit.Unit)]
    public static T AreNear(in Job job, Rows<T> w)
    {
        T near = 0;
        int end = Samples<T, TModel, TInterpolant>.End(job, w);
        for (int i = job.Settings.Model.Watch.TroughCount; i < end; i++)
            near |= Samples<T, TModel, TInterpolant>.LowerBound(job, w, i) < Level(job, w, i);
        return near;
    }

    /// <summary>The fraction of the step just past the first change, or <see cref="Quartic{T}.Nowhere"/>.</summary>
    [MethodImpl(Jit.Unit)]
    public static T First(in Job job, Rows<T> w, T near)
    {
        T left = 0, right = Quartic<T>.Nowhere, searching = near;
        Keep(job, w, 0, WatchRows.Left, near);
        for (int look = 0; look < Quartic<T>.Parts + 2 * job.Settings.Model.Watch.Width; look++)
        {
            T suspect = NextSuspect(job, w, searching, left);
            searching &= suspect <= 1;
            if (!searching.Any())
                break;
            T crossed = Try(job, w, searching, suspect);
            right = T.Select(crossed, suspect, right);
            searching &= !crossed;
            left = T.Select(searching, suspect, left);
        }
        T bracketed = right <= 1;
        if (bracketed.Any())
            right = Narrow(job, w, bracketed, left, right);

        T again = WhereToLookAgain(job, w), isStale = near & (again < right);
        w.Set(Row.Instant, isStale, w[Row.Step] * again * Simultaneous);
        return T.Select(isStale, again, right);
    }

    // A switch is set by where the solution is heading, so rounding can leave its margin just below zero at the start.
    [MethodImpl(Jit.Inline)]
    private static T Level(in Job job, Rows<T> w, int margin) =>
        T.Min(0, Samples<T, TModel, TInterpolant>.Numbered(job, w, 0)[margin]);

    // A margin that stays negative was not heading back after all, and its switch is read again after the step. One
    // that has just passed through a pole also looks as if it were heading back, and is read again almost at once.
    [MethodImpl(Jit.Unit)]
    private static T WhereToLookAgain(in Job job, Rows<T> w)
    {
        Rows<T> last = Samples<T, TModel, TInterpolant>.Numbered(job, w, WatchRows.Last);
        T fraction = Quartic<T>.Nowhere;
        for (int i = job.Settings.Model.Watch.TroughCount; i < Samples<T, TModel, TInterpolant>.End(job, w); i++)
        {
            T level = Level(job, w, i), stays = (last[i] < 0) & (last[i] > level);
            T wanted = T.Select(level < last[i] * FallAtPole, 1 / FallAtPole, 1);
            fraction = T.Select(stays, T.Min(fraction, wanted), fraction);
        }
        return fraction;
    }

    [MethodImpl(Jit.Unit)]
    private static T NextSuspect(in Job job, Rows<T> w, T searching, T after)
    {
        Rows<T> last = Samples<T, TModel, TInterpolant>.Numbered(job, w, WatchRows.Last);
        T first = Quartic<T>.Nowhere;
        for (int i = job.Settings.Model.Watch.TroughCount; i < Samples<T, TModel, TInterpolant>.End(job, w); i++)
        {
            T level = Level(job, w, i);
            first = T.Select((last[i] < level) & (after < 1), T.Min(first, 1), first);
            T near = searching & (Samples<T, TModel, TInterpolant>.LowerBound(job, w, i) < level);
            if (near.Any())
                first = T.Select(near, T.Min(first, Quartic<T>.NextDip(job, w, i, after, level, true)), first);
        }
        return first;
    }

    // Makes a fraction the right end of the bracket if a margin is negative there, and else its left end.
    [MethodImpl(Jit.Unit)]
    private static T Try(in Job job, Rows<T> w, T mask, T fraction)
    {
        Samples<T, TModel, TInterpolant>.Take(job, w, T.Select(mask, fraction, 0), WatchRows.Trial);
        Rows<T> trial = Samples<T, TModel, TInterpolant>.Numbered(job, w, WatchRows.Trial);
        T crossed = 0;
        for (int i = job.Settings.Model.Watch.TroughCount; i < Samples<T, TModel, TInterpolant>.End(job, w); i++)
            crossed |= trial[i] < Level(job, w, i);
        Keep(job, w, WatchRows.Trial, WatchRows.Right, mask & crossed);
        Keep(job, w, WatchRows.Trial, WatchRows.Left, mask & !crossed);
        return mask & crossed;
    }

    [MethodImpl(Jit.Inline)]
    private static void Keep(in Job job, Rows<T> w, int from, int to, T mask) => Rows<T>.Copy(
        Samples<T, TModel, TInterpolant>.Numbered(job, w, from), Samples<T, TModel, TInterpolant>.Numbered(job, w, to),
        job.Settings.Model.Watch.Width, mask);

    // The Illinois method: the secant, in which an end that is kept twice in a row counts for half as much.
    [MethodImpl(Jit.Unit)]
    private static T Narrow(in Job job, Rows<T> w, T mask, T left, T right)
    {
        T rounding = T.Abs(Samples<T, TModel, TInterpolant>.TimeAt(w, 0)) * Rounding / w[Row.Step] + MinWidth;
        T searching = mask, leftWeight = 1, lastSide = 0, nudge = 0, checkedWidth = right - left;
        for (int trial = 1; trial <= MaxTrials; trial++)
        {
            T width = right - left, tolerance = T.MulAdd(right, Resolution, rounding);
            searching &= width > tolerance;
            if (!searching.Any())
                break;
            T move = width * Secant(job, w, leftWeight, T.Equal(left, 0));
            if (trial % TrialsBetweenBisections == 0)
            {
                move = T.Select(width * 2 > checkedWidth, width * 0.5, move);
                checkedWidth = width;
            }

            // A secant that has all but found the zero must also get past it.
            nudge = T.Min(width * 0.5, T.Max(nudge, tolerance * 0.5));
            T allowed = T.Min(width - nudge, T.Max(nudge, move)), fraction = left + allowed;
            nudge = T.Select(T.Equal(allowed, move), 0, nudge * NudgeGrowth);

            T crossed = Try(job, w, searching, fraction), side = T.Select(crossed, 1, -1);
            right = T.Select(crossed, fraction, right);
            left = T.Select(searching & !crossed, fraction, left);
            leftWeight = T.Select(T.Equal(side, lastSide), leftWeight * T.Select(crossed, 0.5, 2), 1);
            lastSide = side;
        }
        w.Set(Row.Instant, mask, T.MulAdd(right, Simultaneous, (right - left) * 4) * w[Row.Step]);
        return right;
    }

    // The share of the bracket at which the first margin's secant crosses. A margin that starts the step at zero may
    // rise before it falls, so there the secant says nothing.
    [MethodImpl(Jit.Unit)]
    private static T Secant(in Job job, Rows<T> w, T leftWeight, T isAtStart)
    {
        Rows<T> left = Samples<T, TModel, TInterpolant>.Numbered(job, w, WatchRows.Left);
        Rows<T> right = Samples<T, TModel, TInterpolant>.Numbered(job, w, WatchRows.Right);
        T first = 1;
        for (int i = job.Settings.Model.Watch.TroughCount; i < Samples<T, TModel, TInterpolant>.End(job, w); i++)
        {
            T level = Level(job, w, i), above = (left[i] - level) * leftWeight, below = level - right[i];
            T share = above / (above + below);
            share = T.Select((share > 0) | (T.Equal(share, 0) & !isAtStart), share, 0.5);
            first = T.Select(below > 0, T.Min(first, share), first);
        }
        return first;
    }
}
