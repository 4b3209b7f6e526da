namespace EnsembleRunner.Kernels.Workspace;

/// <summary>
/// The first rows of every workspace. All that a solve knows is in its workspace, so it can pause after any step.
/// The states follow these rows, then the model's own rows, then the stepper's.
/// </summary>
internal static class Row
{
    /// <summary>A <see cref="Workspace.Phase"/>.</summary>
    public const int Phase = 0;

    /// <summary>In lane 0: the range of the batch that this workspace has claimed and not yet begun.</summary>
    public const int NextClaimed = 1, EndOfClaimed = 2;

    /// <summary>In lane 0: how many members this workspace has finished.</summary>
    public const int Finished = 3;

    /// <summary>The member's place in the batch.</summary>
    public const int Member = 4;

    /// <summary>The <see cref="Status"/> with which the member ended.</summary>
    public const int Outcome = 5;

    /// <summary>The next stop of the schedule, its time, and the time of the one before.</summary>
    public const int Stop = 6, StopTime = 7, SegmentStart = 8;

    /// <summary>A piece runs to the next stop or switch. Steps count time from its start, for precision.</summary>
    public const int PieceStart = 9, PieceEnd = 10, Elapsed = 11;

    /// <summary>A <see cref="Workspace.Break"/>: what happened to the equations where this piece starts.</summary>
    public const int Break = 12;

    /// <summary>The time at which the model's routines are evaluated.</summary>
    public const int Time = 13;

    /// <summary>The end of the window in which the model looks for switches.</summary>
    public const int Horizon = 14;

    /// <summary>The multiple of the identity from which the Jacobian is subtracted.</summary>
    public const int Shift = 15;

    /// <summary>The step size that is wanted next.</summary>
    public const int Proposal = 16;

    /// <summary>The step size that it wanted after the first step beyond the last knot.</summary>
    public const int ProposalAtKnot = 17;

    /// <summary>
    /// The rates hold the time within these, so that rounding never takes it across a knot or a switch.
    /// </summary>
    public const int Earliest = 18, Latest = 19;

    /// <summary>Two rows for passing numbers between lanes and vectors.</summary>
    public const int Spare = 20;

    /// <summary>The size of the step that was attempted, and the tolerances within which a change is noise.</summary>
    public const int Step = 22, Rtol = 23, Atol = 24;

    /// <summary>From here to <see cref="State"/>, a new member starts from zero.</summary>
    public const int OutputsRecorded = 25;

    /// <summary>The size of the last accepted step.</summary>
    public const int LastStep = 26;

    /// <summary>The controller's memory: log2 of the last accepted error, and 1 just after a rejection.</summary>
    public const int LastError = 27, JustRejected = 28;

    /// <summary>The work counters, in the order of <see cref="ReportField"/>.</summary>
    public const int Steps = 29, Rejected = 30, RateCalls = 31, Jacobians = 32, Factorizations = 33;

    public const int State = 34;
}

/// <summary>What a lane needs next.</summary>
internal static class Phase
{
    public const double Empty = 0, Arrived = 1, Departing = 2, Ended = 3, Stepping = 4, Retired = 5;
}

/// <summary>How rough the equations are at a point in time.</summary>
internal static class Break
{
    public const int None = 0, Kink = 1, Jump = 2, NewMember = 3;
}
