namespace EnsembleRunner.Devices;

/// <summary>What a device does with every batch of a study.</summary>
/// <param name="Layout">The batch's columns.</param>
/// <param name="Passes">The passes, in order. A member's status is the place of the next one that it needs.</param>
/// <param name="Operations">About how many additions' worth of work a member is.</param>
internal sealed record Workload(BatchLayout Layout, IReadOnlyList<Pass> Passes, double Operations)
{
    /// <summary>How to summarise the accumulators and outputs, if at all.</summary>
    public DigestShape? Digests { get; init; }
}
