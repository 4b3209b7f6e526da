namespace EnsembleRunner.Kernels.Workspace;

/// <summary>Where a model keeps each kind of value in the workspace, and how many it has.</summary>
internal struct ModelRows
{
    /// <summary>The numbers in which members differ.</summary>
    public int Values, ValueCount;

    /// <summary>The levels and slopes of the series in the current segment.</summary>
    public int Forcing, ForcingCount;

    /// <summary>The numbers that come with the output that is being recorded, such as measurements.</summary>
    public int Readings, ReadingCount;

    /// <summary>What the switches hold in the current piece: first those on time, then those on states.</summary>
    public int Switches, SwitchCount, ModeCount;

    /// <summary>What they are about to hold, and then the gap of each switch on states.</summary>
    public int NextSwitches;

    /// <summary>Those gaps as they were at the last look.</summary>
    public int SeenGaps;

    /// <summary>The terms at whose zeros the switches on time change.</summary>
    public int GapCount;

    /// <summary>The last value of each root, from which the next search starts.</summary>
    public int Guesses, RootCount;

    /// <summary>A standard normal draw for each disturbance.</summary>
    public int Draws;

    /// <summary>The states at a point within a step.</summary>
    public int Interpolated;

    /// <summary>The numbers of the states that the outputs read. With -1 for the rows, they read all.</summary>
    public int RecordedStates, RecordedStateCount;

    public EventRows Events;

    public WatchRows Watch;

    public JumpRows Jumps;

    /// <summary>1 if the model has terms that can make a cycle or a pulse.</summary>
    public int HasDrivers;

    /// <summary>Room for the <see cref="Workspace.Inspection"/> of a step.</summary>
    public int Inspection;

    /// <summary>The mean slopes over the last step of the states in those terms.</summary>
    public int Secants, SecantCount;

    /// <summary>Running totals over the outputs.</summary>
    public int Accumulators, AccumulatorCount;

    /// <summary>
    /// The rows that come back when a member ends: the first accumulators, or the states with their covariance.
    /// </summary>
    public int Reported, ReportedAccumulators;

    /// <summary>How many rows after the states begin from what <see cref="IModel.Start"/> gives after theirs.</summary>
    public int Seeded;

    /// <summary>1 if the model carries a covariance, which takes the disturbances in place of random draws.</summary>
    public int HasCovariance;

    /// <summary>Room for the results of most routines.</summary>
    public int Results, OutputCount;

    /// <summary>The states at the last check for a steady state.</summary>
    public int EarlierState;
}
