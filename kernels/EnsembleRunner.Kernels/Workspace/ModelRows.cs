namespace EnsembleRunner.Kernels.Workspace;

/// <summary>Where a model keeps each kind of value in the workspace, and how many it has.</summary>
internal struct ModelRows
{
    /// <summary>The numbers in which members differ.</summary>
    public int Values, ValueCount;

    /// <summary>The levels and slopes of the series in the current segment.</summary>
    public int Forcing, ForcingCount;

    /// <summary>What the switches on time hold in the current piece.</summary>
    public int Switches, SwitchCount;

    /// <summary>The terms at whose zeros those switches change.</summary>
    public int GapCount;

    /// <summary>1 if derivatives among the states jump at those switches.</summary>
    public int HasJumps;

    /// <summary>1 if the model has terms that can make a cycle or a pulse.</summary>
    public int HasDrivers;

    /// <summary>The mean slopes over the last step of the states in those terms.</summary>
    public int Secants, SecantCount;

    /// <summary>Running totals over the output times.</summary>
    public int Accumulators, AccumulatorCount;

    /// <summary>
    /// The rows that come back when a member ends: the first accumulators, or the states with their covariance.
    /// </summary>
    public int Reported, ReportedAccumulators;

    /// <summary>How many rows after the states begin from what <see cref="IModel.Start"/> gives after theirs.</summary>
    public int Seeded;

    /// <summary>1 if the model carries a covariance, which takes the disturbances in place of random draws.</summary>
    public int HasCovariance;

    /// <summary>Room for the results of any routine but the rates.</summary>
    public int Results, OutputCount;

    /// <summary>The states at the last check for a steady state.</summary>
    public int EarlierState;
}
