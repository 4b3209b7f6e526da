using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Integration;

/// <summary>Moves members from the batch into empty lanes, and their results back.</summary>
internal static unsafe class MemberQueue<T, TModel>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
{
    // A batch has more columns than the processor follows by itself, and a vector's load waits for every missed store.
    private const int MembersAhead = 16;

    /// <summary>Gives each empty lane a member, or retires it. Returns the lanes that got one.</summary>
    [MethodImpl(Jit.Unit)]
    public static T Refill(in Job job, Rows<T> w)
    {
        T empty = T.Equal(w[Row.Phase], Phase.Empty);
        int chosen = T.MoveMask(empty);
        for (int lane = 0; lane < T.Count; lane++)
        {
            if (!chosen.Holds(lane))
                continue;
            int member = Claim(job, w);
            w.At(Row.Member, lane) = member;
            if (member >= 0)
                Load(job, member, job.Settings.ValueColumn, w.From(job.Settings.Model.Values), lane, ValueCount(job));
        }
        T filled = empty & (w[Row.Member] >= 0);
        w.Set(Row.Phase, empty, T.Select(filled, Phase.Arrived, Phase.Retired));
        if (filled.Any())
            Begin(job, w, filled);
        return filled;
    }

    /// <summary>Stores the results of the lanes that have ended, and empties them.</summary>
    [MethodImpl(Jit.Unit)]
    public static void Deliver(in Job job, Rows<T> w)
    {
        T ended = T.Equal(w[Row.Phase], Phase.Ended);
        if ((ended & (w[Row.Outcome] < Status.Ok)).Any())
            NameFailedGuard(job, w, ended & (w[Row.Outcome] < Status.Ok));
        int chosen = T.MoveMask(ended), capacity = job.Settings.Capacity, finished = 0;
        w[Row.EndTime] = w[Row.PieceStart] + w[Row.Elapsed];
        for (int lane = 0; lane < T.Count; lane++)
        {
            if (!chosen.Holds(lane))
                continue;
            int member = w.WholeAt(Row.Member, lane), status = w.WholeAt(Row.Outcome, lane);
            if (status == Status.Ok)
            {
                status = job.Settings.OnSuccess;
                Rows<T> accumulators = w.From(job.Settings.Model.Reported);
                int reported = job.Settings.Model.ReportedAccumulators;
                Store(job, member, job.Settings.AccumulatorColumn, accumulators, lane, reported);
                if (job.Settings.EndStateColumn >= 0)
                    Store(job, member, job.Settings.EndStateColumn, w.From(Row.State), lane, TModel.States);
            }
            else if (job.Settings.OnFailure != Status.Cause)
                status = job.Settings.OnFailure;
            else if (status == Status.TooMuchWork && job.Settings.Model.EarlierState >= 0)
                status = Status.NoSteadyState;

            int* report = job.Reports + member;
            report[ReportField.Status * capacity] = status;
            report[ReportField.Method * capacity] = job.Settings.Method;
            report[ReportField.OutputsRecorded * capacity] = w.WholeAt(Row.OutputsRecorded, lane);
            for (int i = 0; i < ReportField.Counters; i++)
            {
                int counter = (ReportField.FirstCounter + i) * capacity;
                double total = report[counter] + w.At(Row.Steps + i, lane);
                report[counter] = total < int.MaxValue ? T.Whole(total) : int.MaxValue;
                T.Prefetch(report + (counter + 2 * MembersAhead));
            }
            Store(job, member, job.Settings.EndTimeColumn, w.From(Row.EndTime), lane, 1);
            if (status < 0)
                finished++;
        }
        w.At(Row.Finished, 0) += finished;
        w.Set(Row.Phase, ended, Phase.Empty);
    }

    /// <summary>
    /// Copies one lane of some rows to consecutive columns of the batch. The next such copy will go
    /// <paramref name="ahead"/> numbers further on.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    public static void Store(
        in Job job, int member, int column, Rows<T> rows, int lane, int count, int ahead = MembersAhead)
    {
        int capacity = job.Settings.Capacity;
        double* first = job.Columns + (column * capacity + member);
        for (int i = 0; i < count; i++)
        {
            first[i * capacity] = rows.At(i, lane);
            T.Prefetch(first + (i * capacity + ahead));
        }
    }

    [MethodImpl(Jit.Unit)]
    private static void NameFailedGuard(in Job job, Rows<T> w, T failed)
    {
        Rows<T> guard = w.From(job.Settings.Model.Results);
        TModel.FailedGuard(w.Start, w.From(Row.State).Start, guard.Start);
        w.Set(Row.Outcome, failed & (guard[0] > 0), Status.Guarded - guard[0]);
    }

    [MethodImpl(Jit.Inline)]
    private static void Load(in Job job, int member, int column, Rows<T> rows, int lane, int count)
    {
        int capacity = job.Settings.Capacity;
        double* first = job.Columns + (column * capacity + member);
        for (int i = 0; i < count; i++)
        {
            rows.At(i, lane) = first[i * capacity];
            T.Prefetch(first + (i * capacity + MembersAhead));
        }
    }

    [MethodImpl(Jit.Inline)]
    private static int ValueCount(in Job job) => job.Settings.Model.ValueCount;

    // The next member that waits for this pass, or -1. Threads claim ranges, so that they seldom share a cache line.
    [MethodImpl(Jit.Inline)]
    private static int Claim(in Job job, Rows<T> w)
    {
        int next = w.WholeAt(Row.NextClaimed, 0), end = w.WholeAt(Row.EndOfClaimed, 0);
        while (true)
        {
            if (next == end)
            {
                next = T.FetchAndAdd(job.Unclaimed, job.Settings.MembersInClaim);
                end = next + job.Settings.MembersInClaim;
                w.At(Row.EndOfClaimed, 0) = end;
            }
            if (next >= job.Settings.Members || job.Reports[next] == job.Settings.Takes)
                break;
            next++;
        }
        bool found = next < job.Settings.Members;
        w.At(Row.NextClaimed, 0) = found ? next + 1 : next;
        return found ? next : -1;
    }

    [MethodImpl(Jit.Unit)]
    private static void Begin(in Job job, Rows<T> w, T filled)
    {
        for (int row = Row.OutputsRecorded; row < Row.State; row++)
            w.Set(row, filled, 0);
        w.Set(Row.Stop, filled, 0);
        w.Set(Row.StopTime, filled, job.Stops[0]);
        w.Set(Row.PieceEnd, filled, job.Stops[0]);

        Rows<T> results = w.From(job.Settings.Model.Results);
        TModel.Prepare(w.Start, w.Start, w.Start);
        TModel.Start(w.Start, w.Start, results.Start);
        int chosen = T.MoveMask(filled);
        for (int lane = 0; lane < T.Count && job.Settings.StartStateColumn >= 0; lane++)
        {
            if (chosen.Holds(lane))
                Load(job, w.WholeAt(Row.Member, lane), job.Settings.StartStateColumn, results, lane, TModel.States);
        }
        Rows<T>.Copy(results, w.From(Row.State), TModel.States + job.Settings.Model.Seeded, filled);
    }
}
