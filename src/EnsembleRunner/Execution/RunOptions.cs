using EnsembleRunner.Execution;

namespace EnsembleRunner.Running;

/// <summary>
/// Where and on what to run a study. None of this changes a bit of the results on one kind of device.
/// </summary>
public sealed record RunOptions
{
    /// <summary>The folder for the results.</summary>
    public required string Output { get; init; }

    /// <summary>
    /// <c>auto</c>, <c>cpu</c>, <c>cuda</c>, <c>cuda:N</c>, <c>opencl</c>, <c>opencl:N</c> or <c>ilgpu-cpu</c>.
    /// </summary>
    public string Device { get; init; } = "auto";

    /// <summary>The number of CPU threads. The default is one for each core.</summary>
    public int? Threads { get; init; }

    /// <summary>The width of the CPU's vectors: 1, 2, 4 or 8. The default is the widest that it has.</summary>
    public int? Lanes { get; init; }

    /// <summary>About how many members make one part of the results. The default suits the device.</summary>
    public int? BatchSize { get; init; }

    /// <summary>Whether to replace earlier results in the folder.</summary>
    public bool Overwrite { get; init; }

    /// <summary>Whether to finish an interrupted run of the same study in the folder.</summary>
    public bool Resume { get; init; }

    /// <summary>Whether to write <c>report.html</c> beside the tables. The default is to.</summary>
    public bool Report { get; init; } = true;

    /// <summary>Hears how far the run has come. It is called often, and from several threads.</summary>
    public IProgress<RunProgress>? Progress { get; init; }

    /// <summary>Hears each warning as it arises.</summary>
    public Action<string>? Warn { get; init; }

    /// <summary>The words after <c>ensemble</c>, if the command was used.</summary>
    internal IReadOnlyList<string> Command { get; init; } = [];

    /// <summary>The share of the work to do, if not all.</summary>
    internal Shard? Shard { get; init; }

    /// <summary>Whether only to join what the shards have done.</summary>
    internal bool IsMerge { get; init; }

    internal void Check(bool resumable)
    {
        Devices.DeviceChoice.Parse(Device);
        if (Resume && (Overwrite || !resumable))
            throw new Location("--resume")
                .Error(resumable
                    ? "It contradicts --overwrite. Keep one."
                    : "This verb has nothing to resume. Use --overwrite.");
        if (BatchSize < 1)
            throw new Location("--batch").Error($"A batch needs at least one member, not {BatchSize}.");
    }
}

/// <summary>How far a run has come.</summary>
/// <param name="Finished">The members that have ended, failed ones too.</param>
/// <param name="Total">All members.</param>
public readonly record struct RunProgress(long Finished, long Total)
{
    /// <summary>What to show in place of the counts, for work whose length is not known.</summary>
    internal string? Stage { get; init; }
}
