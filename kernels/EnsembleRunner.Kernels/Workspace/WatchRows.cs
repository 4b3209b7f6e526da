namespace EnsembleRunner.Kernels.Workspace;

/// <summary>
/// Where the terms lie that are watched along a step. A sample of them holds the troughs, the margins and the exits,
/// in that order.
/// </summary>
internal struct WatchRows
{
    /// <summary>The samples at the ends and quarters of a step, and then three for a search.</summary>
    public const int Middle = 2, Last = 4, Left = 5, Right = 6, Trial = 7, SampleCount = 8;

    /// <summary>The terms whose lowest value is wanted.</summary>
    public int TroughCount;

    /// <summary>A margin turns negative where a switch on states changes, an exit where a sliding mode ends.</summary>
    public int ExitCount;

    public int Samples, Width;

    /// <summary>The coefficients of the quartic through one term's samples.</summary>
    public int Quartic;

    /// <summary>The numbers of the states that the troughs and margins read.</summary>
    public int States, StateCount;

    /// <summary>Each trough's lowest value so far, its time, and the value to beat for a new time.</summary>
    public int Lows, LowTimes, Bars;
}
