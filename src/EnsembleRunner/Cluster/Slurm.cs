using System.Collections;
using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;

namespace EnsembleRunner.Cluster;

/// <summary>Slurm's commands. Nothing here needs its accounting.</summary>
/// <param name="environment">The environment variables, among them the PATH on which the commands lie.</param>
/// <param name="warn">Takes what <c>sbatch</c> has to say about a job that it accepts.</param>
internal sealed partial class Slurm(IReadOnlyDictionary<string, string> environment, Action<string> warn)
{
    private readonly HashSet<string> _told = [];

    public IReadOnlyDictionary<string, string> Variables => environment;

    public bool IsInstalled => Find("sbatch") is not null;

    public static Slurm OfThisProcess(Action<string> warn)
    {
        Dictionary<string, string> variables = [];
        foreach (DictionaryEntry variable in Environment.GetEnvironmentVariables())
            variables[(string)variable.Key] = (string?)variable.Value ?? "";
        return new(variables, warn);
    }

    public JobId Submit(JobScript script, IEnumerable<string> arguments)
    {
        bool IsHidden(string variable) => SbatchVariables.IsHidden(variable, script);

        (string output, string errors) = Call("sbatch", ["--parsable", .. arguments], IsHidden, script.Text);
        foreach (string line in Lines(errors))
        {
            if (_told.Add(line))
                warn(line);
        }

        // A site's plug-in or wrapper may print lines of its own.
        return Lines(output).Select(JobId.Parse).LastOrDefault(job => job is not null) ?? throw new IOException(
            $"sbatch gave no job number, but '{Spelling.Shorten(output.Trim())}'. Look for the job with squeue");
    }

    /// <summary>Cancels jobs that share their cluster.</summary>
    public void Cancel(List<JobId> jobs) =>
        Call("scancel", [.. jobs[0].OnCluster, .. jobs.Select(job => job.Number)], IsFilter);

    /// <summary>The tasks of jobs that share their cluster, as far as they are still in the queue.</summary>
    public List<QueuedTask> Queued(List<JobId> jobs)
    {
        // Without --all, jobs in hidden partitions would seem to have ended.
        string numbers = string.Join(',', jobs.Select(job => job.Number));
        string[] arguments =
            [.. jobs[0].OnCluster, "--all", "--noheader", "--array", $"--jobs={numbers}", "--format=%F %K %T"];
        string output;
        try
        {
            output = Call("squeue", arguments, IsFilter).Output;
        }
        catch (IOException fault) when (fault.Message.Contains("Invalid job id specified", StringComparison.Ordinal))
        {
            // Asked for a single job that it has forgotten, squeue fails instead of listing nothing.
            return [];
        }

        List<QueuedTask> tasks = [];
        foreach (string line in Lines(output))
        {
            if (line.Split(' ') is not [string number, string index, string state])
                continue;
            if (jobs.Find(job => job.Number == number) is { } job)
                tasks.Add(new(job, Whole(index), state.ToLowerInvariant()));
        }
        return tasks;
    }

    /// <summary>The most tasks that an array from index 0 may have, or null if the cluster does not say.</summary>
    /// <param name="clusters">The value of <c>--clusters</c>, if any.</param>
    public int? MaxTasksInArray(string? clusters)
    {
        List<int?> limits = [];
        // scontrol takes one cluster at a time.
        string[][] places = clusters is null ? [[]] : [.. clusters.Split(',').Select(OnCluster)];
        foreach (string[] place in places)
        {
            try
            {
                string settings = Call("scontrol", [.. place, "show", "config"], IsFilter).Output;
                limits.AddRange(ArrayLimit().Matches(settings).Select(match => Whole(match.Groups[1].Value)));
            }
            catch (IOException)
            {
                // The refusal of sbatch is the one to tell.
            }
        }
        return limits.Min();

        static string[] OnCluster(string name) => [$"--clusters={name}"];
    }

    // These would narrow a command to some of our jobs, or direct it to another cluster.
    private static bool IsFilter(string variable) => variable == "SLURM_CLUSTERS"
        || variable.StartsWith("SQUEUE_", StringComparison.Ordinal)
        || variable.StartsWith("SCANCEL_", StringComparison.Ordinal);

    private static string[] Lines(string text) =>
        text.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);

    private static int? Whole(string text) =>
        int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int number) ? number : null;

    private string? Find(string program) => environment.GetValueOrDefault("PATH", "").Split(Path.PathSeparator)
        .Select(folder => Path.Combine(folder, program)).FirstOrDefault(File.Exists);

    private (string Output, string Errors) Call(
        string program, string[] arguments, Func<string, bool> isHidden, string input = "")
    {
        ProcessStartInfo start = new(Find(program) ?? throw new IOException($"{program} was not found"), arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        start.Environment.Clear();
        foreach (string variable in environment.Keys.Where(variable => !isHidden(variable)))
            start.Environment[variable] = environment[variable];

        try
        {
            using Process process = Process.Start(start)!;
            Task<string> output = process.StandardOutput.ReadToEndAsync();
            Task<string> errors = process.StandardError.ReadToEndAsync();
            Feed(process, input);
            process.WaitForExit();
            return process.ExitCode == 0
                ? (output.Result, errors.Result)
                : throw new IOException($"{program} failed: {errors.Result.Trim().TrimEnd('.')}");
        }
        catch (Win32Exception fault)
        {
            throw new IOException($"{program} could not be started: {fault.Message}", fault);
        }
    }

    private static void Feed(Process process, string input)
    {
        try
        {
            using StreamWriter writer = process.StandardInput;
            writer.Write(input);
        }
        catch (IOException)
        {
            // The program ended before it read, and its own message says why.
        }
    }

    [GeneratedRegex(@"(?:MaxArraySize|max_array_tasks)\s*=\s*(\d+)", RegexOptions.IgnoreCase)]
    private static partial Regex ArrayLimit();
}

/// <summary>A task that waits or runs. It has an index if it is part of an array.</summary>
internal sealed record QueuedTask(JobId Job, int? Index, string State);
