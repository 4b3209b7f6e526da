using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Integration;

/// <summary>What happens at the end of a piece: new forcing, disturbances, outputs, and perhaps the end.</summary>
internal static unsafe class Stops<T, TModel>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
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
        if (!atStop.Any())
            return;

        w.Set(Row.SegmentStart, atStop, w[Row.StopTime]);
        BeginSegment(job, w, T.MoveMask(atStop));
        if (job.Settings.NoiseCount > 0)
            Disturbances<T, TModel>.Apply(job, w, atStop);
        if (job.Settings.Model.HasCovariance > 0)
        {
            LoadField(job, w, atStop, StopField.NoiseStep, Row.NoiseStep);
            TModel.Disturb(w.Start, w.Start, w.Start);
        }
        if (job.Settings.OutputTimes > 0)
            Record(job, w, atStop);

        T last = atStop & T.Equal(w[Row.Stop], job.Settings.StopCount - 1);
        if (job.Settings.Model.EarlierState >= 0)
            EndIfSteady(job, w, atStop, last);
        else
            Termination.End(w, last, Status.Ok);
        w.Add(Row.Stop, atStop & !last, 1);
        w[Row.Leaving] = atStop & !last;
        TModel.Leave(w.Start, w.Start, w.Start);
    }

    /// <summary>Puts a field of each chosen lane's stop in a row, and returns it. The other lanes get -1.</summary>
    [MethodImpl(Jit.Inline)]
    public static T LoadField(in Job job, Rows<T> w, T mask, int field, int row)
    {
        int chosen = T.MoveMask(mask);
        for (int lane = 0; lane < T.Count; lane++)
        {
            w.At(row, lane) =
                chosen.Holds(lane) ? job.StopFields[w.WholeAt(Row.Stop, lane) * StopField.Count + field] : -1;
        }
        return w[row];
    }

    [MethodImpl(Jit.Unit)]
    private static void BeginSegment(in Job job, Rows<T> w, int chosen)
    {
        int count = job.Settings.Model.ForcingCount;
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
    private static void Record(in Job job, Rows<T> w, T atStop)
    {
        T output = LoadField(job, w, atStop, StopField.Output, Row.OutputIndex), recording = output >= 0;
        if (!recording.Any())
            return;
        Rows<T> results = w.From(job.Settings.Model.Results);
        w[Row.Time] = w[Row.PieceStart];
        TModel.Record(w.Start, w.From(Row.State).Start, results.Start);

        int count = job.Settings.Model.OutputCount, chosen = T.MoveMask(recording);
        for (int lane = 0; lane < T.Count; lane++)
        {
            if (!chosen.Holds(lane))
                continue;
            int column = job.Settings.OutputColumn + w.WholeAt(Row.OutputIndex, lane) * count;
            MemberQueue<T, TModel>.Store(
                job, w.WholeAt(Row.Member, lane), column, results, lane, count, count * job.Settings.Capacity);
        }
        w.Set(Row.OutputsRecorded, recording, output + 1);
        Rows<T> accumulators = w.From(job.Settings.Model.Accumulators);
        Rows<T>.Copy(results.From(count), accumulators, job.Settings.Model.AccumulatorCount, recording);
    }

    // The checks lie a factor of ten apart in time.
    // Steady means that no state has moved by its tolerance since the last check.
    [MethodImpl(Jit.Unit)]
    private static void EndIfSteady(in Job job, Rows<T> w, T atStop, T last)
    {
        T check = LoadField(job, w, atStop, StopField.SteadyCheck, Row.SteadyCheck);
        T steady = T.Equal(check, SteadyCheck.Compare);
        Rows<T> y = w.From(Row.State), earlier = w.From(job.Settings.Model.EarlierState);
        for (int i = 0; i < TModel.States; i++)
            steady &= T.Abs(y[i] - earlier[i]) <= T.MulAdd(T.Abs(y[i]), job.Settings.Rtol, job.Settings.Atol);
        Rows<T>.Copy(y, earlier, TModel.States, check > SteadyCheck.None);
        Termination.End(w, last, Status.NoSteadyState);
        Termination.End(w, steady, Status.Ok);
    }
}
