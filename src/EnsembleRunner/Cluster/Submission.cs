using EnsembleRunner.Execution;
using EnsembleRunner.Results;

namespace EnsembleRunner.Cluster;

/// <summary>The job arrays of a result's shards, and the merge that waits for them.</summary>
/// <param name="Program">The words that start this program.</param>
/// <param name="Verb">The verb.</param>
/// <param name="Folder">The result's full path.</param>
/// <param name="Shards">How many there are.</param>
/// <param name="Device">The device of each task.</param>
/// <param name="Options">Options of <c>sbatch</c>, each with its value after an equals sign if it has one.</param>
internal sealed record Submission(
    string[] Program, string Verb, string Folder, int Shards, string Device, string[] Options)
{
    // Slurm's default limit on an array's index is 1,000.
    private const int TasksInArray = 1000;

    // A merge has no shard, so this stands for its first.
    private const int NoShard = -1;

    /// <summary>The scripts in order, each with its first shard. The last is the merge.</summary>
    public List<(int First, string Script)> Scripts(IEnumerable<int> shards)
    {
        List<(int First, string Script)> scripts = [];
        foreach (IGrouping<int, int> array in shards.GroupBy(shard => shard / TasksInArray * TasksInArray))
            scripts.Add((array.Key, ArrayScript(array.Key, array)));
        scripts.Add((NoShard, MergeScript()));
        return scripts;
    }

    /// <summary>Returns the jobs' numbers.</summary>
    public List<string> Send(IEnumerable<int> shards)
    {
        List<string> jobs = [];
        foreach ((int first, string script) in Scripts(shards))
        {
            // The merge runs whatever became of the shards, and says which are missing.
            bool waits = first == NoShard && jobs.Count > 0;
            string job = Slurm.Submit(script, waits ? [$"--dependency=afterany:{string.Join(':', jobs)}"] : []);
            SentJobs.Add(Folder, job, first);
            jobs.Add(job);
        }
        return jobs;
    }

    private string ArrayScript(int first, IEnumerable<int> shards)
    {
        string tasks = Ranges(shards.Select(shard => shard - first));
        // The signal a minute before the time limit lets a shard store what it has.
        string[] options = [$"--job-name=ensemble-{Verb}", $"--array={tasks}", "--signal=B:USR1@60", .. Options];
        string arguments = $"{Verb} {Shell.Quoted(FrozenStudy.PathIn(Folder))} --out {Shell.Quoted(Folder)} "
            + Invariant($"--device {Shell.Quoted(Device)} --shard \"$shard/{Shards}\"");
        return Header(options)
            + Invariant($"shard=$((SLURM_ARRAY_TASK_ID + {first}))\n")
            + CommandLine(arguments, log: "\"$shard\"");
    }

    private string MergeScript()
    {
        IEnumerable<string> onCpu = Options.Where(option => !option.StartsWith("--gpus", StringComparison.Ordinal));
        return Header(["--job-name=ensemble-merge", .. onCpu])
            + CommandLine($"merge {Shell.Quoted(Folder)}", log: "merge");
    }

    private static string Header(string[] options)
    {
        string[] all = ["--output=/dev/null", "--requeue", .. options];
        return "#!/bin/sh\n" + string.Concat(all.Select(Directive));
    }

    // The shell opens the log, since Slurm would expand a '%' in its path. 'exec' lets signals reach the program.
    private string CommandLine(string arguments, string log)
    {
        const string Threads = "\"${SLURM_CPUS_PER_TASK:-$SLURM_CPUS_ON_NODE}\"";
        string program = string.Join(' ', Program.Select(Shell.Quoted));
        string logs = Shell.Quoted(Path.Combine(Folder, OutputFolder.Shards));
        return $"exec {program} {arguments} --threads {Threads} >> {logs}/{log}.log 2>&1\n";
    }

    // Writes 0, 1, 2, 5 as "0-2,5". Within a run of neighbours, a task's number less its place stays the same.
    private static string Ranges(IEnumerable<int> tasks)
    {
        static string Range(IEnumerable<int> run) =>
            run.Count() > 1 ? Invariant($"{run.First()}-{run.Last()}") : Invariant($"{run.First()}");

        return string.Join(',', tasks.Index().GroupBy(task => task.Item - task.Index, task => task.Item).Select(Range));
    }

    private static string Directive(string option)
    {
        if (!option.StartsWith('-') || option.Any(char.IsControl))
        {
            throw new Location("--sbatch").Error(
                $"'{Spelling.Shorten(option)}' is not one option of sbatch on one line, such as --qos=long.");
        }
        if (option.Split('=', 2) is not [string name, string value] || !value.AsSpan().ContainsAny(" \"'\\#"))
            return $"#SBATCH {option}\n";
        string escaped = value
            .Replace("\\", "\\\\", StringComparison.Ordinal)
            .Replace("\"", "\\\"", StringComparison.Ordinal);
        return $"#SBATCH {name}=\"{escaped}\"\n";
    }
}
