using EnsembleRunner.Execution;
using EnsembleRunner.Results;

namespace EnsembleRunner.Cluster;

/// <summary>The scripts of a result: job arrays for its shards, and the merge that waits for them.</summary>
/// <param name="Program">The words that start this program.</param>
/// <param name="Verb">The verb.</param>
/// <param name="Folder">The result's full path.</param>
/// <param name="Shards">How many there are.</param>
/// <param name="Device">The device of each task.</param>
/// <param name="Request">The user's options of <c>sbatch</c>.</param>
internal sealed record Submission(
    string[] Program, string Verb, string Folder, int Shards, string Device, JobRequest Request)
{
    /// <summary>How many tasks may run at once.</summary>
    public int? Throttle { get; init; }

    /// <summary>
    /// The digits of an array's indices. With arrays of 1,000, 100 or 10 tasks, a shard's number ends in its index, so
    /// Slurm can name the shard's log. Slurm's default limit on an index is 1,000.
    /// </summary>
    public int IndexDigits { get; init; } = 3;

    /// <summary>The folder of .NET, which a task must know even if it inherits no environment.</summary>
    public string? DotnetRoot { get; init; }

    public int TasksInArray => (int)Math.Pow(10, IndexDigits);

    /// <summary>Whether Slurm can name the logs. A backslash turns its file patterns off, and has no escape.</summary>
    public bool KeepsSlurmsMessages => !Folder.Any(letter => letter == '\\' || char.IsControl(letter));

    private string Logs => Path.Combine(Folder, OutputFolder.Shards);

    /// <summary>The scripts in order. The last is the merge.</summary>
    public List<JobScript> Scripts(IEnumerable<int> shards)
    {
        List<JobScript> scripts = [];
        foreach (IGrouping<int, int> array in shards.GroupBy(shard => shard / TasksInArray * TasksInArray))
            scripts.Add(ArrayScript(array.Key, array));
        scripts.Add(MergeScript());
        return scripts;
    }

    private JobScript ArrayScript(int first, IEnumerable<int> shards)
    {
        string tasks = Ranges(shards.Select(shard => shard - first));
        if (Throttle is { } throttle)
            tasks += Invariant($"%{throttle}");
        List<SbatchOption> own = [new("job-name", $"ensemble-{Verb}"), new("array", tasks)];
        if (TimeLimit.WarningSeconds(Request.Shard.Where(option => option.Value != "")) is { } seconds)
            own.Add(new("signal", Invariant($"B:USR1@{seconds}")));
        if (NeedsTaskCount(Request.Shard))
            own.Add(new("ntasks", "1"));

        string arguments = $"{Verb} {Shell.Quoted(FrozenStudy.PathIn(Folder))} --out {Shell.Quoted(Folder)} "
            + Invariant($"--device {Shell.Quoted(Device)} --shard \"$shard/{Shards}\"");
        string body = Invariant($"shard=$((SLURM_ARRAY_TASK_ID + {first}))\n") + Commands(arguments, log: "\"$shard\"");
        return Script(first, [.. LogOptions(ShardPattern(first)), .. own, .. Request.Shard], body);
    }

    private JobScript MergeScript()
    {
        SbatchOption[] options = [.. LogOptions("merge"), new("job-name", "ensemble-merge"), .. Request.Merge];
        JobScript script = Script(JobScript.NoShard, options, Commands($"merge {Shell.Quoted(Folder)}", log: "merge"));
        script.Withheld.AddRange(GpuRequest.DependentNames);
        if (Request.HasGpu)
            script.Withheld.Add("exclusive");
        return script;
    }

    private static JobScript Script(int first, SbatchOption[] options, string body)
    {
        // A job is one process. Without --nodes, Slurm may spread its GPUs or CPUs over several nodes.
        List<SbatchOption> all = SbatchOption.InEffect([new("requeue"), new("nodes", "1"), .. options]);
        // An empty value takes an option away.
        List<string> withheld = [.. all.Where(option => option.Value == "").Select(option => option.Name)];
        // These two would hide the job's number, or hold it back until the job has ended.
        all.RemoveAll(option => option.Value == "" || option.Name is "quiet" or "wait");
        return new(first, all, withheld, body);
    }

    // sbatch refuses --gpus-per-task unless it can tell the number of tasks.
    private static bool NeedsTaskCount(List<SbatchOption> options) =>
        options.Exists(option => option.Name is "gpus-per-task" or "tres-per-task")
        && !options.Exists(option => option.Name is "gpus" or "ntasks" or "ntasks-per-node");

    // "%3a" is the task's index with three digits, so "12%3a" names the shards from 12,000 to 12,999.
    private string ShardPattern(int first)
    {
        if (IndexDigits == 0)
            return Invariant($"{first}");
        return first == 0 ? "%a" : Invariant($"{first / TasksInArray}%{IndexDigits}a");
    }

    // Slurm adds its own messages, such as a kill for memory, to the program's log.
    private SbatchOption[] LogOptions(string pattern)
    {
        string logs = Logs.Replace("%", "%%", StringComparison.Ordinal);
        string output = KeepsSlurmsMessages ? $"{logs}/{pattern}.log" : "/dev/null";
        return [new("output", output), new("open-mode", "append")];
    }

    // The shell opens the log as well, in case Slurm's output goes elsewhere. 'exec' lets signals reach the program.
    private string Commands(string arguments, string log)
    {
        const string Threads = "\"${SLURM_CPUS_PER_TASK:-$SLURM_CPUS_ON_NODE}\"";
        string program = string.Join(' ', Program.Select(Shell.Quoted));
        string runtime = DotnetRoot is null ? "" : $"export DOTNET_ROOT={Shell.Quoted(DotnetRoot)}\n";
        return $"exec >> {Shell.Quoted(Logs)}/{log}.log 2>&1\n"
            + $"echo \"{JobLog.StartOfTry}$SLURM_JOB_ID on $SLURMD_NODENAME\"\n"
            + runtime
            + $"exec {program} {arguments} --threads {Threads}\n";
    }

    // Writes 0, 1, 2, 5 as "0-2,5". Within a run of neighbours, a task's number less its place stays the same.
    private static string Ranges(IEnumerable<int> tasks)
    {
        static string Range(IEnumerable<int> run) =>
            run.Count() > 1 ? Invariant($"{run.First()}-{run.Last()}") : Invariant($"{run.First()}");

        return string.Join(',', tasks.Index().GroupBy(task => task.Item - task.Index, task => task.Item).Select(Range));
    }
}
