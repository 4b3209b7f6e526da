namespace EnsembleRunner.Cluster;

/// <summary>What the user asks of Slurm, by flags and by environment variables.</summary>
/// <param name="Shard">The options of each shard's task.</param>
/// <param name="Merge">The options of the merge.</param>
internal sealed record JobRequest(List<SbatchOption> Shard, List<SbatchOption> Merge)
{
    public bool HasGpu => Shard.Exists(GpuRequest.IsMadeBy);

    /// <param name="flags">The options for all jobs.</param>
    /// <param name="mergeFlags">The options for the merge alone.</param>
    /// <param name="environment">The environment variables.</param>
    /// <param name="warn">Takes the warnings.</param>
    public static JobRequest From(
        List<SbatchOption> flags, List<SbatchOption> mergeFlags, IReadOnlyDictionary<string, string> environment,
        Action<string> warn)
    {
        Check(flags, new Location("--sbatch"), warn);
        Check(mergeFlags, new Location("--merge-sbatch"), warn);
        if (mergeFlags.Exists(flag => flag.Name is "clusters" or "dependency"))
        {
            throw new Location("--merge-sbatch").Error(
                "The merge waits for the shards on their cluster. Leave out --clusters and --dependency.");
        }
        SbatchVariables.WarnOfIgnored(environment, flags, warn);

        List<SbatchOption> defaults = SbatchVariables.Defaults(environment);
        // Slurm would combine or refuse two ways of asking for GPUs.
        if (flags.Exists(GpuRequest.IsNamedBy))
            defaults = GpuRequest.RemoveFrom(defaults);
        List<SbatchOption> shard = SbatchOption.InEffect([.. defaults, .. flags]);
        List<SbatchOption> merge = SbatchOption.InEffect([.. GpuRequest.ForCpuJob(shard), .. mergeFlags]);
        return new(shard, merge);
    }

    /// <summary>The tasks' device: the one that the user chose, or else the one that is reserved.</summary>
    public string Device(string? chosen, Action<string> warn)
    {
        if (chosen is "cpu" or "ilgpu-cpu" && Shard.Find(GpuRequest.IsMadeBy) is { } request)
            warn($"Each task reserves a GPU with {request}, and --device {chosen} leaves it unused.");
        return chosen ?? (HasGpu ? "cuda" : "cpu");
    }

    private static void Check(List<SbatchOption> flags, Location where, Action<string> warn)
    {
        foreach (SbatchOption flag in flags)
        {
            string? remedy = flag.Name switch
            {
                "array" => "Use --shards for the number of tasks, and --throttle for how many run at once.",
                "test-only" => "Use --dry-run to see the scripts.",
                "wrap" => "Leave it out.",
                _ => null,
            };
            if (remedy is not null)
                throw where.Error($"The jobs cannot work with sbatch's --{flag.Name}. {remedy}");
            if (flag is { Name: "nodes", Value: { } nodes } && nodes.Split('-')[0] is not ("1" or ""))
                warn($"A job uses one node, so {flag} reserves nodes that stay idle. Use more --shards.");
        }
    }
}
