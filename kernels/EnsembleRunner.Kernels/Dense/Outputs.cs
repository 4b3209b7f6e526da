using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Dense;

/// <summary>Stores a member's outputs, and keeps its running totals.</summary>
internal static unsafe class Outputs<T, TModel>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
{
    /// <summary>Records every output up to a time from the current states. Returns the lanes that had one.</summary>
    [MethodImpl(Jit.Inline)]
    public static T RecordUpTo(in Job job, Rows<T> w, T mask, T time)
    {
        T recorded = mask & (w[Row.NextOutput] <= time);
        for (T due = recorded; due.Any(); due &= w[Row.NextOutput] <= time)
            RecordNext(job, w, due, w.From(Row.State));
        return recorded;
    }

    /// <summary>Records the next output of each lane in the mask.</summary>
    [MethodImpl(Jit.Unit)]
    public static void RecordNext(in Job job, Rows<T> w, T mask, Rows<T> state)
    {
        w[Row.OutputIndex] = T.Select(mask, w[Row.OutputsRecorded], -1);
        w[Row.Time] = T.Select(mask, w[Row.NextOutput], w[Row.PieceStart]);
        TakeFromSchedule(job, w, T.MoveMask(mask));
        Accumulate(job, w, mask, state);

        Rows<T> results = w.From(job.Settings.Model.Results);
        int count = job.Settings.Model.OutputCount, chosen = T.MoveMask(mask);
        for (int lane = 0; lane < T.Count && job.Settings.OutputColumn >= 0; lane++)
        {
            if (!chosen.Holds(lane))
                continue;
            int column = job.Settings.OutputColumn + w.WholeAt(Row.OutputsRecorded, lane) * count;
            Columns<T>.Store(
                job, w.WholeAt(Row.Member, lane), column, results, lane, count, count * job.Settings.Capacity);
        }
        w.Add(Row.OutputsRecorded, mask, 1);
    }

    /// <summary>Takes the states at <see cref="Row.Time"/> into the running totals, and stores no output.</summary>
    [MethodImpl(Jit.Unit)]
    public static void Accumulate(in Job job, Rows<T> w, T mask, Rows<T> state)
    {
        Rows<T> results = w.From(job.Settings.Model.Results), totals = w.From(job.Settings.Model.Accumulators);
        TModel.Record(w.Start, state.Start, results.Start);
        Rows<T>.Copy(results.From(job.Settings.Model.OutputCount), totals, job.Settings.Model.AccumulatorCount, mask);
    }

    /// <summary>For members that stop early: the totals end here, and the outputs still to come are null.</summary>
    [MethodImpl(Jit.Unit)]
    public static void EndEarly(in Job job, Rows<T> w, T mask)
    {
        w[Row.Time] = w[Row.PieceStart];
        if (job.Settings.Model.AccumulatorCount > 0)
            Accumulate(job, w, mask, w.From(Row.State));
        int count = job.Settings.Model.OutputCount, chosen = T.MoveMask(mask);
        for (int lane = 0; lane < T.Count && job.Settings.OutputColumn >= 0; lane++)
        {
            if (!chosen.Holds(lane))
                continue;
            double* own = job.Columns + w.WholeAt(Row.Member, lane);
            for (int i = w.WholeAt(Row.OutputsRecorded, lane) * count; i < job.Settings.OutputTimes * count; i++)
                own[(job.Settings.OutputColumn + i) * job.Settings.Capacity] = double.NaN;
        }
    }

    // The readings of this output, and the time of the one after it.
    [MethodImpl(Jit.Inline)]
    private static void TakeFromSchedule(in Job job, Rows<T> w, int chosen)
    {
        int count = job.Settings.Model.ReadingCount;
        for (int lane = 0; lane < T.Count; lane++)
        {
            if (!chosen.Holds(lane))
                continue;
            double* entry = job.Outputs + w.WholeAt(Row.OutputsRecorded, lane) * (count + 1);
            for (int i = 0; i < count; i++)
                w.At(job.Settings.Model.Readings + i, lane) = entry[i + 1];
            w.At(Row.NextOutput, lane) = entry[count + 1];
        }
    }
}
