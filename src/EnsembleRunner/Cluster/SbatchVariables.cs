namespace EnsembleRunner.Cluster;

/// <summary>
/// The environment variables that <c>sbatch</c> reads. It lets them override a script, but here they are only defaults.
/// </summary>
internal static class SbatchVariables
{
    private const string Prefix = "SBATCH_";

    // The options that the scripts rely on. Without the user's environment, a task may not find .NET or a driver.
    private static readonly string[] Ignored =
        ["array", "output", "error", "open-mode", "signal", "no-requeue", "wait", "export"];

    // The options on which the scripts' own text depends.
    private static readonly string[] Copied = ["time", "clusters", "job-name", .. GpuRequest.Names];

    /// <summary>The options that move from the environment into the scripts, where flags may replace them.</summary>
    public static List<SbatchOption> Defaults(IReadOnlyDictionary<string, string> environment)
    {
        List<SbatchOption> options = [];
        // As in sbatch, SLURM_CLUSTERS comes after SBATCH_CLUSTERS and wins.
        foreach (string variable in environment.Keys.Order(StringComparer.Ordinal))
        {
            if (OptionOf(variable) is { } name && Copied.Contains(name) && environment[variable] != "")
                options.Add(new(name, environment[variable]));
        }
        return options;
    }

    /// <summary>Warns of each variable that is ignored, unless a flag replaces it anyway.</summary>
    public static void WarnOfIgnored(
        IReadOnlyDictionary<string, string> environment, List<SbatchOption> flags, Action<string> warn)
    {
        foreach (string variable in environment.Keys.Order(StringComparer.Ordinal))
        {
            if (OptionOf(variable) is { } name && Ignored.Contains(name) && !flags.Exists(flag => flag.Name == name))
                warn($"{variable} is ignored, since the jobs rely on their own setting of sbatch's --{name}.");
        }
    }

    /// <summary>Whether <c>sbatch</c> must not see the variable when it reads the script.</summary>
    public static bool IsHidden(string variable, JobScript script)
    {
        // Inside another job this is set already, and would pass for the new job's count of CPUs.
        if (variable == "SLURM_CPUS_PER_TASK")
            return true;
        if (OptionOf(variable) is not { } name)
            return false;
        if (name == "requeue" || Ignored.Contains(name) || Copied.Contains(name))
            return true;
        return script.Options.Exists(option => option.Name == name) || script.Withheld.Contains(name);
    }

    private static string? OptionOf(string variable) => variable switch
    {
        "SBATCH_ARRAY_INX" => "array",
        "SBATCH_BURST_BUFFER" => "bb",
        "SBATCH_CPU_FREQ_REQ" => "cpu-freq",
        "SBATCH_MEM_PER_NODE" => "mem",
        "SBATCH_REQ_SWITCH" or "SBATCH_WAIT4SWITCH" => "switches",
        "SBATCH_SEGMENT_SIZE" => "segment",
        "SBATCH_TIMELIMIT" => "time",
        "SLURM_CLUSTERS" => "clusters",
        "SLURM_HINT" => "hint",
        // These look like the variables above, but sbatch does not read them.
        "SBATCH_ARRAY" or "SBATCH_TIME" => null,
        _ when variable.StartsWith(Prefix, StringComparison.Ordinal) =>
            variable[Prefix.Length..].ToLowerInvariant().Replace('_', '-'),
        _ => null,
    };
}
