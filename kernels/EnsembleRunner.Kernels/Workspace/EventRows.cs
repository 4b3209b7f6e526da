namespace EnsembleRunner.Kernels.Workspace;

/// <summary>Where the events keep what they know. Unless said otherwise, each has a row of each kind.</summary>
internal struct EventRows
{
    /// <summary>The first events are the study's. The others serve its metrics, and are not logged.</summary>
    public int Count, LoggedCount;

    /// <summary>1 while an event waits for its turn. These rows follow the forcing, and are set with it.</summary>
    public int Pending;

    /// <summary>The triggers as they were at the last look.</summary>
    public int Triggers;

    /// <summary>One row: 1 once an event has asked the member to stop.</summary>
    public int Stopping;

    /// <summary>The rows of <see cref="PaceField"/> for each event, and then for the switches on states.</summary>
    public int Paces;
}
