using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Integration;

/// <summary>Moves members from the batch into empty lanes, and their results back.</summary>
internal static unsafe class MemberQueue<T, TModel>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
{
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
            Rows<T> values = w.From(job.Settings.Model.Values);
            if (member >= 0)
                Columns<T>.Load(job, member, job.Settings.ValueColumn, values, lane, job.Settings.Model.ValueCount);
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
                Columns<T>.Store(job, member, job.Settings.AccumulatorColumn, accumulators, lane, reported);
                if (job.Settings.EndStateColumn >= 0)
                    StoreWarmedState(job, w, member, lane);
            }
            else if (job.Settings.OnFailure != Status.Cause)
                status = job.Settings.OnFailure;
            else if (NeverRests(status) && job.Settings.Model.EarlierState >= 0)
                status = Status.NoSteadyState;

            int* report = job.Reports + member;
            report[ReportField.Status * capacity] = status;
            report[ReportField.Method * capacity] = job.Settings.Method;
            report[ReportField.OutputsRecorded * capacity] = w.WholeAt(Row.OutputsRecorded, lane);
            if ((TModel.Features & Feature.Events) != 0 && job.Settings.OutputTimes > 0)
                report[ReportField.Events * capacity] = w.WholeAt(Row.EventsLogged, lane);
            for (int i = 0; i < ReportField.Counters; i++)
            {
                int counter = (ReportField.FirstCounter + i) * capacity;
                double total = report[counter] + w.At(Row.Steps + i, lane);
                report[counter] = total < int.MaxValue ? T.Whole(total) : int.MaxValue;
                T.Prefetch(report + (counter + 2 * Columns<T>.MembersAhead));
            }
            Columns<T>.Store(job, member, job.Settings.EndTimeColumn, w.From(Row.EndTime), lane, 1);
            if (status < 0)
                finished++;
        }
        w.At(Row.Finished, 0) += finished;
        w.Set(Row.Phase, ended, Phase.Empty);
    }

    // A search for a steady state that never comes to rest has found none, whatever limit it met.
    [MethodImpl(Jit.Inline)]
    private static bool NeverRests(int status) =>
        status is Status.TooMuchWork or Status.Chatter or <= Status.PiledUp;

    // The run goes on from the states, and from what the events have seen.
    [MethodImpl(Jit.Inline)]
    private static void StoreWarmedState(in Job job, Rows<T> w, int member, int lane)
    {
        int column = job.Settings.EndStateColumn;
        Columns<T>.Store(job, member, column, w.From(Row.State), lane, TModel.States);
        Rows<T> triggers = w.From(job.Settings.Model.Events.Triggers);
        Columns<T>.Store(job, member, column + TModel.States, triggers, lane, job.Settings.Model.Events.LoggedCount);
    }

    [MethodImpl(Jit.Inline)]
    private static void LoadWarmedState(in Job job, Rows<T> w, Rows<T> states, int lane)
    {
        int column = job.Settings.StartStateColumn, member = w.WholeAt(Row.Member, lane);
        Columns<T>.Load(job, member, column, states, lane, TModel.States);
        Rows<T> triggers = w.From(job.Settings.Model.Events.Triggers);
        Columns<T>.Load(job, member, column + TModel.States, triggers, lane, job.Settings.Model.Events.LoggedCount);
    }

    [MethodImpl(Jit.Unit)]
    private static void NameFailedGuard(in Job job, Rows<T> w, T failed)
    {
        Rows<T> guard = w.From(job.Settings.Model.Results);
        w[Row.Time] = w[Row.PieceStart] + w[Row.Elapsed];
        TModel.FailedGuard(w.Start, w.From(Row.State).Start, guard.Start);
        w.Set(Row.Outcome, failed & (guard[0] > 0), Status.Guarded - guard[0]);
    }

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
        w.Set(Row.NextOutput, filled, job.Outputs[0]);
        w[Row.Rtol] = job.Settings.Rtol;
        w[Row.Atol] = job.Settings.Atol;
        if (TModel.Features != 0)
            ForgetLastMember(job, w, filled);

        Rows<T> results = w.From(job.Settings.Model.Results);
        TModel.Prepare(w.Start, w.Start, w.Start);
        TModel.Start(w.Start, w.Start, results.Start);
        int chosen = T.MoveMask(filled);
        for (int lane = 0; lane < T.Count && job.Settings.StartStateColumn >= 0; lane++)
        {
            if (chosen.Holds(lane))
                LoadWarmedState(job, w, results, lane);
        }
        Rows<T>.Copy(results, w.From(Row.State), TModel.States + job.Settings.Model.Seeded, filled);
    }

    [MethodImpl(Jit.Unit)]
    private static void ForgetLastMember(in Job job, Rows<T> w, T filled)
    {
        int modes = job.Settings.Model.ModeCount, events = job.Settings.Model.Events.Count;
        Fill(w, job.Settings.Model.Switches, job.Settings.Model.SwitchCount + modes, filled, 0);
        Fill(w, job.Settings.Model.SeenGaps, modes, filled, double.NaN);
        Fill(w, job.Settings.Model.Guesses, job.Settings.Model.RootCount, filled, double.NaN);
        Fill(w, job.Settings.Model.Watch.Lows, job.Settings.Model.Watch.TroughCount, filled, double.PositiveInfinity);
        Fill(w, job.Settings.Model.Watch.Bars, job.Settings.Model.Watch.TroughCount, filled, double.PositiveInfinity);
        Fill(w, job.Settings.Model.Watch.LowTimes, job.Settings.Model.Watch.TroughCount, filled, double.NaN);
        Fill(w, job.Settings.Model.Events.Triggers, events, filled, 0);
        Fill(w, job.Settings.Model.Events.Stopping, 1, filled, 0);
        Fill(w, job.Settings.Model.Events.Paces, (events + 1) * PaceField.Count, filled, double.NaN);
    }

    [MethodImpl(Jit.Unit)]
    private static void Fill(Rows<T> w, int first, int count, T mask, T value)
    {
        for (int row = first; row < first + count; row++)
            w.Set(row, mask, value);
    }
}
