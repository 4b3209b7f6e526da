using EnsembleRunner.Cluster;
using EnsembleRunner.Execution;
using EnsembleRunner.Results;

namespace EnsembleRunner.Cli;

/// <summary>Says how far each shard of a result is, from its own note, Slurm's queue and its log.</summary>
internal static class ShardStatus
{
    // Shards tend to fail for one reason, so a few logs are enough.
    private const int MaxLogs = 5, MaxLinesOfLog = 8;

    public static void Write(string folder, Terminal terminal)
    {
        if (RunRecord.Read(folder) is null && File.Exists(FrozenStudy.PathIn(folder)))
        {
            WriteUnstarted(folder, terminal);
            return;
        }
        ResultFolder results = ResultFolder.Open(folder);
        // The queue is read before the notes, or a shard that ends in between would seem to have been killed.
        Dictionary<int, string>? queue = results.IsComplete ? null : Queue(results.Path, terminal);
        string[] states = new string[PartedResult.CountOfShards(results.Record)];
        List<int> ended = [];
        for (int shard = 0; shard < states.Length; shard++)
        {
            states[shard] = State(ShardNote.Read(results.Path, shard), shard, queue);
            terminal.Output.WriteLine($"shard {shard}: {states[shard]}");
            if (!results.IsComplete && HasEndedEarly(states[shard], shard, queue))
                ended.Add(shard);
        }

        WriteLogs(results.Path, ended, terminal.Output);
        if (!results.IsComplete && queue?.ContainsKey(JobScript.NoShard) != true)
            WriteLog("the merge", JobLog.OfMerge(results.Path), terminal.Output);
        terminal.Output.WriteLine(Verdict(results, states));
        if (results.TablesSeenDamaged() is [_, ..] damaged)
            terminal.Warn($"Files of {Spelling.List(damaged)} are missing or damaged.");
    }

    // Tasks that fail at once, as for want of a GPU, leave only their logs.
    private static void WriteUnstarted(string folder, Terminal terminal)
    {
        Dictionary<int, string>? queue = Queue(folder, terminal);
        string waiting = queue is null ? "" : $"; {Counted(queue.Count, "task")} in the queue";
        List<int> ended = [.. JobLog.ShardsIn(folder).Where(shard => queue?.ContainsKey(shard) != true)];
        string state =
            ended.Count > 0 ? $"{Counted(ended.Count, "shard")} failed at the start" : "No shard has started";
        terminal.Output.WriteLine($"{state}{waiting}. Logs: {Path.Combine(folder, OutputFolder.Shards)}");
        WriteLogs(folder, ended, terminal.Output);
        if (queue is { Count: 0 } && ended.Count == 0)
            terminal.Output.WriteLine("No task left a log. All were cancelled, or the nodes cannot see this folder.");
    }

    // Null if the queue is unknown or has nothing to do with this result.
    private static Dictionary<int, string>? Queue(string folder, Terminal terminal)
    {
        Slurm slurm = Slurm.OfThisProcess(terminal.Warn);
        if (SentJobs.In(folder).Count == 0 || !slurm.IsInstalled)
            return null;
        try
        {
            return new JobQueue(slurm, folder).States();
        }
        catch (IOException fault)
        {
            terminal.Warn($"{fault.Message}. The states are the shards' own notes, which may be out of date.");
            return null;
        }
    }

    private static string State(string? note, int shard, Dictionary<int, string>? queue)
    {
        if (note == ShardNote.Done || queue is null)
            return note ?? "not started";
        // A running shard's note also has its progress. Any other note is from an earlier try.
        if (queue.TryGetValue(shard, out string? inQueue))
            return inQueue == ShardNote.Running && IsRunning(note) ? note! : inQueue;
        if (note is null)
            return "ended without a word; see its log";
        return IsRunning(note) ? $"killed while {note}" : note;
    }

    private static bool IsRunning(string? state) =>
        state?.StartsWith(ShardNote.Running, StringComparison.Ordinal) == true;

    private static bool HasEndedEarly(string state, int shard, Dictionary<int, string>? queue) =>
        state != ShardNote.Done && !IsRunning(state) && queue?.ContainsKey(shard) != true;

    private static void WriteLogs(string folder, List<int> shards, TextWriter output)
    {
        int written = 0;
        foreach ((int place, int shard) in shards.Index())
        {
            if (written == MaxLogs)
            {
                string logs = Path.Combine(folder, OutputFolder.Shards);
                output.WriteLine($"For {Counted(shards.Count - place, "more shard")}, see the logs in {logs}.");
                return;
            }
            if (WriteLog($"shard {shard}", JobLog.OfShard(folder, shard), output))
                written++;
        }
    }

    private static bool WriteLog(string job, JobLog log, TextWriter output)
    {
        List<string> lines = log.LastTry();
        if (lines.Count == 0)
            return false;
        output.WriteLine($"The log of {job}, {log.FilePath}, ends:");
        foreach (string line in lines.TakeLast(MaxLinesOfLog))
            output.WriteLine($"  {line}");
        if (JobLog.Remedy(lines) is { } remedy)
            output.WriteLine($"  {remedy}");
        return true;
    }

    private static string Verdict(ResultFolder results, string[] states)
    {
        if (results.IsComplete)
            return "The results are complete.";
        if (states.Length == 0)
            return $"The run's state is '{results.Record.State}'.";
        int done = states.Count(state => state == ShardNote.Done);
        return $"{done} of {Counted(states.Length, "shard")} done, and not yet merged.";
    }
}
