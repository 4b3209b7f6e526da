using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Integration;

/// <summary>
/// Carries derivatives through a switch or an event. A change of the values delays it, and the old rates then act for
/// that much longer. So each column moves on by the old rates times its delay, passes through the assignments, and
/// moves back by the new rates.
/// </summary>
internal static unsafe class JumpConditions<T, TModel>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
{
    /// <summary>A stop of the schedule is never delayed.</summary>
    [MethodImpl(Jit.Unit)]
    public static void ForgetDelays(in Job job, Rows<T> w)
    {
        int rows = job.Settings.Model.Jumps.Columns * (1 + job.Settings.Model.Events.Count);
        for (int i = 0; i < rows; i++)
            w[job.Settings.Model.Jumps.Delays + i] = 0;
    }

    /// <summary>Changes one switch to what it is about to hold.</summary>
    [MethodImpl(Jit.Unit)]
    public static void PassSwitch(in Job job, Rows<T> w, T mask, int place)
    {
        Rows<T> delays = w.From(job.Settings.Model.Jumps.Delays), results = w.From(job.Settings.Model.Results);
        for (int column = 0; column < job.Settings.Model.Jumps.Columns; column++)
        {
            TModel.Delays(w.Start, Follow(job, w, column).Start, results.Start);
            delays.Set(column, mask & T.Equal(results[place], results[place]), results[place]);
        }
        if ((TModel.Features & Feature.Events) != 0)
            HandDelaysToEvents(job, w, mask);
        MoveByRates(job, w, mask, 1);
        w.Set(job.Settings.Model.Switches + place, mask, w[job.Settings.Model.NextSwitches + place]);
        MoveByRates(job, w, mask, -1);
    }

    /// <summary>Passes the columns through the chosen events, while the states are still those before them.</summary>
    [MethodImpl(Jit.Unit)]
    public static void BeforeEvent(in Job job, Rows<T> w, T mask)
    {
        Rows<T> delays = w.From(job.Settings.Model.Jumps.Delays), results = w.From(job.Settings.Model.Results);
        int columns = job.Settings.Model.Jumps.Columns;
        for (int i = 0; i < job.Settings.Model.Events.Count; i++)
            Rows<T>.Copy(delays.From((1 + i) * columns), delays, columns, T.Equal(w[Row.Event], i));
        HandDelaysToEvents(job, w, mask);
        MoveByRates(job, w, mask, 1);

        w[Row.Time] = w[Row.PieceStart];
        for (int column = 0; column < columns; column++)
        {
            Rows<T> changes = Follow(job, w, column);
            w[Row.Delay] = delays[column];
            TModel.AssignColumn(w.Start, changes.Start, results.Start);
            Rows<T>.Copy(results, changes, job.Settings.Model.Jumps.OwnStates, mask);
        }
    }

    [MethodImpl(Jit.Inline)]
    public static void AfterEvent(in Job job, Rows<T> w, T mask) => MoveByRates(job, w, mask, -1);

    // An event that is not yet triggered may be by the change that comes now, and then shares its delay.
    [MethodImpl(Jit.Unit)]
    private static void HandDelaysToEvents(in Job job, Rows<T> w, T mask)
    {
        Rows<T> delays = w.From(job.Settings.Model.Jumps.Delays), triggers = w.From(job.Settings.Model.Results);
        int columns = job.Settings.Model.Jumps.Columns;
        TModel.Triggers(w.Start, w.From(Row.State).Start, triggers.Start);
        for (int i = 0; i < job.Settings.Model.Events.Count; i++)
        {
            T isTriggered = triggers[i] > w[job.Settings.Model.Events.Triggers + i];
            isTriggered |= w[job.Settings.Model.Events.Pending + i] > 0;
            Rows<T>.Copy(delays, delays.From((1 + i) * columns), columns, mask & !isTriggered);
        }
    }

    [MethodImpl(Jit.Unit)]
    private static void MoveByRates(in Job job, Rows<T> w, T mask, double direction)
    {
        Rows<T> rates = w.From(job.Settings.Model.Results);
        int count = job.Settings.Model.Jumps.OwnStates;
        TModel.Flow(w.Start, w.From(Row.State).Start, rates.Start);
        for (int column = 0; column < job.Settings.Model.Jumps.Columns; column++)
        {
            T delay = w[job.Settings.Model.Jumps.Delays + column] * direction, moves = mask & !T.Equal(delay, 0);
            Rows<T> changes = w.From(Row.State + (1 + column) * count);
            for (int i = 0; i < count; i++)
                changes.Set(i, moves, T.MulAdd(rates[i], delay, changes[i]));
        }
    }

    // Makes a column's changes of the values the direction that the model follows, and returns those of the states.
    [MethodImpl(Jit.Inline)]
    private static Rows<T> Follow(in Job job, Rows<T> w, int column)
    {
        int extras = job.Settings.Model.Jumps.ExtraCount;
        for (int i = 0; i < extras; i++)
            w[job.Settings.Model.Jumps.Direction + i] = w[job.Settings.Model.Jumps.Extras + column * extras + i];
        return w.From(Row.State + (1 + column) * job.Settings.Model.Jumps.OwnStates);
    }
}
