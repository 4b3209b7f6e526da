using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Dense;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Integration;

/// <summary>At the end of a piece: new forcing, disturbances, events, outputs, and perhaps the end.</summary>
internal static unsafe class Stops<T, TModel, TSettling>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
    where TSettling : struct, ISettling<T>
{
    /// <summary>Leaves each lane that has arrived either departing or ended.</summary>
    [MethodImpl(Jit.Unit)]
    public static void Arrive(in Job job, Rows<T> w)
    {
        T arrived = T.Equal(w[Row.Phase], Phase.Arrived);
        w.Set(Row.Phase, arrived, Phase.Departing);
        w.Set(Row.PieceStart, arrived, w[Row.PieceEnd]);
        w.Set(Row.Elapsed, arrived, 0);
        w.Set(Row.Break, arrived, Break.None);
        T atStop = arrived & T.Equal(w[Row.PieceEnd], w[Row.StopTime]);
        if (atStop.Any())
            EnterSegment(job, w, atStop);

        // What happens at the end of a warm-up belongs to the run.
        T last = atStop & T.Equal(w[Row.Stop], job.Settings.StopCount - 1);
        T settling = job.Settings.OutputTimes > 0 ? arrived : arrived & !last;
        T crossed = settling & (w[Row.Instant] > 0);
        w.Set(Row.Instant, arrived, T.Max(w[Row.Instant], Clearance<T>.Instant(w[Row.PieceStart])));
        TSettling.Settle(job, w, settling, crossed);
        Record(job, w, arrived & IsDeparting(w));

        atStop &= IsDeparting(w);
        if (atStop.Any())
            Leave(job, w, atStop, last & atStop);
    }

    [MethodImpl(Jit.Inline)]
    private static T IsDeparting(Rows<T> w) => T.Equal(w[Row.Phase], Phase.Departing);

    [MethodImpl(Jit.Unit)]
    private static void EnterSegment(in Job job, Rows<T> w, T atStop)
    {
        w.Set(Row.SegmentStart, atStop, w[Row.StopTime]);
        LoadSegment(job, w, T.MoveMask(atStop));
        if (job.Settings.NoiseCount + job.Settings.Model.HasCovariance > 0)
            Disturbances<T, TModel>.Apply(job, w, atStop);
    }

    [MethodImpl(Jit.Inline)]
    private static void LoadSegment(in Job job, Rows<T> w, int chosen)
    {
        int count = job.Settings.Model.ForcingCount + job.Settings.Model.Events.Count;
        Rows<T> forcing = w.From(job.Settings.Model.Forcing);
        for (int lane = 0; lane < T.Count; lane++)
        {
            if (!chosen.Holds(lane))
                continue;
            int stop = w.WholeAt(Row.Stop, lane);
            double* entry = job.Stops + stop * (count + 1);
            for (int i = 0; i < count; i++)
                forcing.At(i, lane) = entry[i + 1];
            w.At(Row.Break, lane) = job.StopFields[stop * StopField.Count + StopField.Break];
            if (stop + 1 < job.Settings.StopCount)
                w.At(Row.StopTime, lane) = entry[count + 1];
        }
    }

    [MethodImpl(Jit.Unit)]
    private static void Record(in Job job, Rows<T> w, T arrived)
    {
        if ((TModel.Features & Feature.Troughs) != 0)
            Troughs<T, TModel>.TakeCurrent(job, w, arrived);
        T instantEnd = w[Row.PieceStart] + w[Row.Instant];
        T recorded = Outputs<T, TModel>.RecordUpTo(job, w, arrived, instantEnd);
        if (job.Settings.AccumulatesSteps > 0)
        {
            w[Row.Time] = instantEnd;
            Outputs<T, TModel>.Accumulate(job, w, arrived, w.From(Row.State));
        }

        // A filter's update may have carried the states or the parameters across a switch.
        if (job.Settings.Model.HasCovariance > 0 && recorded.Any())
            TSettling.Settle(job, w, recorded, 0);
        if ((TModel.Features & Feature.Events) == 0)
            return;
        T stopping = arrived & IsDeparting(w) & (w[job.Settings.Model.Events.Stopping] > 0);
        if (!stopping.Any())
            return;
        Outputs<T, TModel>.EndEarly(job, w, stopping & (w[Row.OutputsRecorded] < job.Settings.OutputTimes));
        Termination.End(w, stopping, Status.Ok);
    }

    [MethodImpl(Jit.Unit)]
    private static void Leave(in Job job, Rows<T> w, T atStop, T last)
    {
        if (job.Settings.Model.EarlierState >= 0)
            EndIfSteady(job, w, atStop, last);
        else
            Termination.End(w, last, Status.Ok);
        if (job.Settings.Model.HasCovariance > 0)
        {
            StopFields<T>.Load(job, w, atStop & !last, StopField.Freezes, Row.Freezing);
            TModel.Freeze(w.Start, w.Start, w.Start);
        }
        w.Add(Row.Stop, atStop & !last, 1);
    }

    // The checks lie a factor of ten apart in time.
    // Steady means that no state has moved by its tolerance since the last check.
    [MethodImpl(Jit.Unit)]
    private static void EndIfSteady(in Job job, Rows<T> w, T atStop, T last)
    {
        T check = StopFields<T>.Load(job, w, atStop, StopField.SteadyCheck, Row.SteadyCheck);
        T steady = T.Equal(check, SteadyCheck.Compare);
        Rows<T> y = w.From(Row.State), earlier = w.From(job.Settings.Model.EarlierState);
        for (int i = 0; i < TModel.States; i++)
            steady &= T.Abs(y[i] - earlier[i]) <= T.MulAdd(T.Abs(y[i]), job.Settings.Rtol, job.Settings.Atol);
        Rows<T>.Copy(y, earlier, TModel.States, check > SteadyCheck.None);
        Termination.End(w, last, Status.NoSteadyState);
        Termination.End(w, steady, Status.Ok);
    }
}
