namespace EnsembleRunner.Cluster;

/// <summary>Knows the ways in which options of <c>sbatch</c> reserve a GPU.</summary>
internal static class GpuRequest
{
    /// <summary>The options that can reserve one.</summary>
    public static readonly string[] Names =
        ["gres", "tres-per-task", "gpus", "gpus-per-node", "gpus-per-socket", "gpus-per-task"];

    /// <summary>The options that mean nothing, or are refused, in a job without one.</summary>
    public static readonly string[] DependentNames =
        ["cpus-per-gpu", "mem-per-gpu", "ntasks-per-gpu", "gpu-bind", "gpu-freq", "gres-flags", "tres-bind"];

    /// <summary>Whether the option speaks of GPUs, even if it asks for none.</summary>
    public static bool IsNamedBy(SbatchOption option) => GpuEntries(option).Any();

    public static bool IsMadeBy(SbatchOption option) => GpuEntries(option).Any(entry => !CountsZero(entry));

    /// <summary>The options with their other resources, such as a local disk, and no GPU.</summary>
    public static List<SbatchOption> RemoveFrom(IEnumerable<SbatchOption> options)
    {
        List<SbatchOption> kept = [];
        foreach (SbatchOption option in options)
        {
            if (!Names.Contains(option.Name))
                kept.Add(option);
            else if (ListsResources(option) && Entries(option).Where(IsApartFromGpu).ToArray() is [_, ..] others)
                kept.Add(option with { Value = string.Join(',', others) });
        }
        return kept;
    }

    /// <summary>The options for a job like this one that only needs CPUs.</summary>
    public static List<SbatchOption> ForCpuJob(List<SbatchOption> options)
    {
        bool hasGpu = options.Exists(IsMadeBy);
        List<SbatchOption> kept = [];
        foreach (SbatchOption option in RemoveFrom(options))
        {
            // A whole node comes with all its GPUs.
            bool takesGpus = hasGpu && option is { Name: "exclusive", Value: null };
            if (option.Name == "cpus-per-gpu")
                kept.Add(option with { Name = "cpus-per-task" });
            else if (option.Name == "mem-per-gpu")
                kept.Add(option with { Name = "mem" });
            else if (!takesGpus && !DependentNames.Contains(option.Name))
                kept.Add(option);
        }
        return kept;
    }

    private static IEnumerable<string> GpuEntries(SbatchOption option)
    {
        if (!Names.Contains(option.Name))
            return [];
        return ListsResources(option) ? Entries(option).Where(IsGpu) : Entries(option);
    }

    private static bool ListsResources(SbatchOption option) => option.Name is "gres" or "tres-per-task";

    private static string[] Entries(SbatchOption option) =>
        (option.Value ?? "").Split(',', StringSplitOptions.RemoveEmptyEntries);

    // "mps" and "shard" are shares of a GPU.
    private static bool IsGpu(string entry) => Resource(entry) is "gpu" or "mps" or "shard";

    // Sites define resources such as "gpumem", which only a node with a GPU has.
    private static bool IsApartFromGpu(string entry) =>
        !IsGpu(entry) && !Resource(entry).StartsWith("gpu", StringComparison.Ordinal);

    // An entry looks like "gpu", "gpu:a100:2" or "gres/gpu:a100=2".
    private static string Resource(string entry)
    {
        string[] parts = entry.Split('/', ':', '=');
        return parts is ["gres", string name, ..] ? name : parts[0];
    }

    private static bool CountsZero(string entry) => entry.Split(':', '=')[^1] == "0";
}
