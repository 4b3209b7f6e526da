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

    /// <summary>The scripts in order, each with its first shard.</summary>
    public List<(int First, string Script)> Scripts(IEnumerable<int> shards) =>
    [
        .. shards.GroupBy(shard => shard / TasksInArray * TasksInArray).Select(array => (array.Key, Script(
            [
                $"--job-name=ensemble-{Verb}", $"--array={Ranges([.. array.Select(shard => shard - array.Key)])}",
                "--signal=B:USR1@60", .. Options,
            ],
            Invariant($"shard=$((SLURM_ARRAY_TASK_ID + {array.Key}))\n"),
            $"{Verb} {Shell.Quoted(FrozenStudy.PathIn(Folder))} --out {Shell.Quoted(Folder)} --device "
                + $"{Shell.Quoted(Device)} " + Invariant($"--shard \"$shard/{Shards}\""), "\"$shard\""))),
        (-1, Script(
            ["--job-name=ensemble-merge",
                .. Options.Where(option => !option.StartsWith("--gpus", StringComparison.Ordinal))], "",
                    $"merge {Shell.Quoted(Folder)}", "merge")),
    ];

    /// <summary>Returns the jobs' numbers.</summary>
    public List<string> Send(IEnumerable<int> shards)
    {
        List<string> jobs = [];
        foreach ((int first, string script) in Scripts(shards))
        {
            // The merge runs whatever became of the shards, and says which are missing.
            jobs.Add(Slurm.Submit(
                script, first < 0 && jobs.Count > 0 ? [$"--dependency=afterany:{string.Join(':', jobs)}"] : []));
            SentJobs.Add(Folder, jobs[^1], first);
        }
        return jobs;
    }

    private static string Ranges(int[] tasks) => string.Join(
        ',', tasks.Index().GroupBy(task => task.Item - task.Index, task => task.Item)
        .Select(run => run.Count() > 1 ? Invariant($"{run.First()}-{run.Last()}") : Invariant($"{run.First()}")));

    private static string Directive(string option) => !option.StartsWith('-') || option.Any(char.IsControl)
        ? throw new Location("--sbatch")
            .Error($"'{Spelling.Shorten(option)}' is not one option of sbatch on one line, such as --qos=long.")
        : option.Split('=', 2) is [string name, string value] && value.AsSpan().ContainsAny(" \"'\\#")
            ? $"#SBATCH {name}=\"{value.Replace("\\", "\\\\", StringComparison.Ordinal).Replace("\"", "\\\"", StringComparison.Ordinal)}\"\n"
            : $"#SBATCH {option}\n";

    // The shell opens the log, since Slurm would expand a '%' in its path. 'exec' lets signals reach the program.
    private string Script(string[] options, string before, string arguments, string log) =>
        "#!/bin/sh\n"
            + string.Concat(options.Prepend("--requeue").Prepend("--output=/dev/null").Select(Directive)) + before
        + $"exec {string.Join(' ', Program.Select(Shell.Quoted))} {arguments} --threads "
        + $"\"${{SLURM_CPUS_PER_TASK:-$SLURM_CPUS_ON_NODE}}\""
        + $" >> {Shell.Quoted(Path.Combine(Folder, OutputFolder.Shards))}/{log}.log 2>&1\n";
}
