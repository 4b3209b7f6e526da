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

    /// <summary>The step size that was wanted after the first step beyond the last knot.</summary>
    public const int ProposalAtKnot = 17;

    /// <summary>
    /// The rates hold the time within these, so that rounding never takes it across a knot or a switch.
    /// </summary>
    public const int Earliest = 18, Latest = 19;

    /// <summary>At a stop: the index of the disturbance step that begins there, or -1.</summary>
    public const int NoiseStep = Handover;

    /// <summary>The index of the output that is being recorded, or -1 in the lanes that do not record.</summary>
    public const int OutputIndex = Handover;

    /// <summary>At a stop: its <see cref="Workspace.SteadyCheck"/>, or -1.</summary>
    public const int SteadyCheck = Handover;

    /// <summary>At a stop: 1 in the lanes that freeze their Jacobian there.</summary>
    public const int Freezing = Handover;

    /// <summary>While results are delivered: the time at which the member ended.</summary>
    public const int EndTime = Handover;

    /// <summary>Before a run of fixed steps: how many the lane can take.</summary>
    public const int ClearSteps = Handover;

    /// <summary>What a fused attempt returns.</summary>
    public const int AttemptError = Handover;

    /// <summary>The polar form of a normal draw. <see cref="NoiseStep"/> is in use at the same time.</summary>
    public const int DrawRadius = 21, DrawAngle = 22;

    /// <summary>The size of the step that was attempted, and the tolerances of the job.</summary>
    public const int Step = 23, Rtol = 24, Atol = 25;

    /// <summary>While an event happens: its place, or -1 in the other lanes; and how much a column delays it.</summary>
    public const int Event = DrawRadius, Delay = DrawAngle;

    /// <summary>
    /// For a run of fixed steps in one call: the number of its next step in the piece, and where it ends.
    /// </summary>
    public const int NextOfRun = DrawRadius, EndOfRun = DrawAngle;

    /// <summary>The time of the next output, or infinity.</summary>
    public const int NextOutput = 26;

    /// <summary>From here to <see cref="State"/>, a new member starts from zero.</summary>
    public const int OutputsRecorded = 27, EventsLogged = 28;

    /// <summary>Between two pieces: the span within which times count as one. It is 0 during a piece.</summary>
    public const int Instant = 29;

    /// <summary>The size of the last accepted step.</summary>
    public const int LastStep = 30;

    /// <summary>The controller's memory: log2 of the last accepted error, and 1 just after a rejection.</summary>
    public const int LastError = 31, JustRejected = 32;

    /// <summary>The longest step whose interpolant should be accurate enough, or 0 if that is no limit.</summary>
    public const int LongestInterpolated = 33;

    /// <summary>1 while some switch on states slides.</summary>
    public const int Sliding = 34;

    /// <summary>The work counters, in the order of <see cref="ReportField"/>.</summary>
    public const int Steps = 35, Rejected = 36, RateCalls = 37, Jacobians = 38, Factorizations = 39;

    public const int State = 40;

    // Passes a number between single lanes and whole vectors, or to a routine of the model. Its uses follow one another
    // and each writes before it reads, so they share one row, which keeps a GPU thread's memory traffic low.
    private const int Handover = 20;
}
