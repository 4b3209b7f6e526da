using EnsembleRunner.Compilation;

namespace EnsembleRunner.Devices;

/// <summary>What a device does with every batch of a study.</summary>
/// <param name="Layout">The batch's columns.</param>
/// <param name="Passes">The passes, in order. A member's status is the place of the next one that it needs.</param>
/// <param name="Operations">About how many additions' worth of work a member is.</param>
internal sealed record Workload(BatchLayout Layout, IReadOnlyList<Pass> Passes, double Operations)
{
    /// <summary>How to summarise the accumulators and outputs, if at all.</summary>
    public DigestShape? Digests { get; init; }

    /// <summary>The problem that follows any warm-up.</summary>
    public Problem Run => Passes[^1].Problem;

    /// <summary>The same work, with a log of so many of each member's first events in the run.</summary>
    public Workload Logging(int capacity)
    {
        Pass Logged(Pass pass) =>
            pass with { Settings = pass.Settings with { EventColumn = Layout.EventColumn, EventCapacity = capacity } };
        return this with
        {
            Layout = Layout with { EventCapacity = capacity },
            Passes = [.. Passes.Select(pass => pass.Problem == Run ? Logged(pass) : pass)],
        };
    }
}
