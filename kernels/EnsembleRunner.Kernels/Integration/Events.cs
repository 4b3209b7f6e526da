using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Integration;

/// <summary>
/// Queues the events whose triggers rise, and applies them in their listed order. One that is queued happens even if
/// an earlier one undoes its condition.
/// </summary>
internal static unsafe class Events<T, TModel>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
{
    [MethodImpl(Jit.Unit)]
    public static void Trigger(in Job job, Rows<T> w, T mask)
    {
        Rows<T> now = w.From(job.Settings.Model.Results), before = w.From(job.Settings.Model.Events.Triggers);
        TModel.Triggers(w.Start, w.From(Row.State).Start, now.Start);
        for (int i = 0; i < job.Settings.Model.Events.Count; i++)
        {
            w.Set(job.Settings.Model.Events.Pending + i, mask & (now[i] > before[i]), 1);
            before.Set(i, mask, now[i]);
        }
    }

    /// <summary>Moves each lane's first queued event to <see cref="Row.Event"/>, and returns those lanes.</summary>
    [MethodImpl(Jit.Unit)]
    public static T ChooseNext(in Job job, Rows<T> w, T mask)
    {
        Rows<T> pending = w.From(job.Settings.Model.Events.Pending);
        T choosing = mask & T.Equal(w[Row.Phase], Phase.Departing), next = -1;
        for (int i = 0; i < job.Settings.Model.Events.Count; i++)
        {
            T chosen = choosing & (pending[i] > 0);
            if (!chosen.Any())
                continue;
            pending.Set(i, chosen, 0);
            PileUps<T>.CountEvent(job, w, chosen, i);
            next = T.Select(chosen & T.Equal(w[Row.Phase], Phase.Departing), i, next);
            choosing &= !chosen;
        }
        w[Row.Event] = next;
        return next >= 0;
    }

    /// <summary>Makes the assignments of the chosen events, all from the values before them.</summary>
    [MethodImpl(Jit.Unit)]
    public static void Assign(in Job job, Rows<T> w, T mask)
    {
        Rows<T> states = w.From(Row.State), after = w.From(job.Settings.Model.Results);
        int count = job.Settings.Model.Jumps.OwnStates;
        w[Row.Time] = w[Row.PieceStart];
        TModel.Assign(w.Start, states.Start, after.Start);
        w[Row.Time] = w[Row.Earliest];
        Rows<T>.Copy(after, states, count, mask);
        w.Set(job.Settings.Model.Events.Stopping, mask & (after[count] > 0), 1);
        w.Set(Row.Break, mask, T.Max(w[Row.Break], Break.Jump));
        Log(job, w, mask & (w[Row.Event] < job.Settings.Model.Events.LoggedCount));
    }

    [MethodImpl(Jit.Unit)]
    private static void Log(in Job job, Rows<T> w, T mask)
    {
        int chosen = T.MoveMask(mask);
        for (int lane = 0; lane < T.Count; lane++)
        {
            if (!chosen.Holds(lane) || w.At(Row.EventsLogged, lane) >= job.Settings.EventCapacity)
                continue;
            int member = w.WholeAt(Row.Member, lane);
            int column = job.Settings.EventColumn + 2 * w.WholeAt(Row.EventsLogged, lane);
            Columns<T>.Store(job, member, column, w.From(Row.PieceStart), lane, 1);
            Columns<T>.Store(job, member, column + 1, w.From(Row.Event), lane, 1);
        }
        w.Add(Row.EventsLogged, mask, 1);
    }
}
