using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>Gives each of a model's values its rows in the workspace, after the states.</summary>
internal sealed class WorkspaceLayout
{
    private const int QuarticCoefficients = 5;

    /// <param name="system">The system.</param>
    /// <param name="switching">Its switches and events.</param>
    /// <param name="watchedStates">How many states the troughs and margins read.</param>
    /// <param name="roots">How many guesses of roots are kept.</param>
    public WorkspaceLayout(OdeSystem system, SwitchingTerms switching, int watchedStates, int roots)
    {
        CovarianceFactor? factor = system.CovarianceFactor;
        int seeded = factor is null ? system.Accumulators.Count : factor.Columns * factor.Extras.Length;
        int outputs = factor?.OutputCount ?? system.Outputs.Count, accumulators = Row.State + system.Carried;
        int onTime = switching.OnTime.Values.Count, onStates = switching.OnStates.Count;
        End = accumulators + seeded;

        // The routines take turns to leave their results in the same rows.
        int[] resultCounts =
        [
            outputs + system.Accumulators.Count, system.Carried + Math.Max(1, seeded), onTime + onStates,
            1 + 2 * switching.OnTime.Gaps.Count, system.Events.Count, roots,
        ];
        Rows = new ModelRows
        {
            Values = Reserve(system.ValueCount),
            ValueCount = system.ValueCount,
            Forcing = Reserve(system.ForcingCount),
            ForcingCount = system.ForcingCount,
            Events = ReserveEvents(system),
            Readings = Reserve(system.ReadingCount),
            ReadingCount = system.ReadingCount,
            Switches = Reserve(onTime + onStates),
            SwitchCount = onTime,
            ModeCount = onStates,
            NextSwitches = Reserve(onTime + 2 * onStates),
            SeenGaps = Reserve(onStates),
            GapCount = switching.OnTime.Gaps.Count,
            Guesses = Reserve(system.Graph.RootFunctions.Count),
            RootCount = roots,
            Watch = ReserveWatch(switching, watchedStates),
            Jumps = ReserveJumps(system),
            Accumulators = accumulators,
            AccumulatorCount = system.Accumulators.Count,
            Reported = factor is null ? accumulators : Row.State,
            ReportedAccumulators = factor?.Measured.Count > 0 ? system.Carried + seeded : system.ReportedAccumulators,
            Seeded = seeded,
            HasCovariance = factor is null ? 0 : 1,
            Results = Reserve(resultCounts.Max()),
            OutputCount = outputs,
            Draws = Reserve(system.Noises.Count),
            Interpolated = Reserve(system.Carried),
            EarlierState = system.SeeksSteadyState ? Reserve(system.Carried) : -1,
        };
    }

    public ModelRows Rows { get; }

    /// <summary>The first row that is still free.</summary>
    public int End { get; private set; }

    /// <summary>Gives the first of some new rows.</summary>
    public int Reserve(int rows)
    {
        int first = End;
        End += rows;
        return first;
    }

    public Address AddressOf(Node variable) => variable.Symbol switch
    {
        Symbol.State => new(RowArea.Operand, variable.Index),
        Symbol.Target => new(RowArea.Result, variable.Index),
        _ => new(RowArea.Work, FirstRowOf(variable.Symbol) + variable.Index),
    };

    private int FirstRowOf(Symbol symbol) => symbol switch
    {
        Symbol.Value => Rows.Values,
        Symbol.Forcing => Rows.Forcing,
        Symbol.Reading => Rows.Readings,
        Symbol.Switch => Rows.Switches,
        Symbol.Mode => Rows.Switches + Rows.SwitchCount,
        Symbol.SeenGap => Rows.SeenGaps,
        Symbol.Guess => Rows.Guesses,
        Symbol.Low => Rows.Watch.Lows,
        Symbol.LowTime => Rows.Watch.LowTimes,
        Symbol.Accumulator => Rows.Accumulators,
        Symbol.Time => Row.Time,
        _ => 0,
    };

    // The pending rows come first, so that they follow the forcing.
    private EventRows ReserveEvents(OdeSystem system) => new()
    {
        Count = system.Events.Count,
        LoggedCount = system.LoggedEvents,
        Pending = Reserve(system.Events.Count),
        Triggers = Reserve(system.Events.Count),
        Stopping = Reserve(1),
        Paces = Reserve((system.Events.Count + 1) * PaceField.Count),
    };

    private WatchRows ReserveWatch(SwitchingTerms switching, int states)
    {
        int troughs = switching.Troughs.Length, margins = switching.Margins.Length, exits = switching.Exits.Length;
        return new WatchRows
        {
            TroughCount = troughs,
            ExitCount = exits,
            Width = troughs + margins + exits,
            Samples = Reserve(WatchRows.SampleCount * (troughs + margins + exits)),
            Quartic = Reserve(QuarticCoefficients),
            States = Reserve(states),
            StateCount = states,
            Lows = Reserve(troughs),
            LowTimes = Reserve(troughs),
            Bars = Reserve(troughs),
        };
    }

    // A tangent is one column, whose direction is among the values. A covariance's extras follow its columns.
    private JumpRows ReserveJumps(OdeSystem system)
    {
        int columns = system.Carried / system.OwnStates - 1, extras = system.CovarianceFactor?.Extras.Length ?? 0;
        return new JumpRows
        {
            OwnStates = system.OwnStates,
            Columns = columns,
            Extras = Row.State + system.Carried,
            ExtraCount = extras,
            Direction = Reserve(extras),
            Delays = Reserve(columns * (1 + system.Events.Count)),
        };
    }
}
