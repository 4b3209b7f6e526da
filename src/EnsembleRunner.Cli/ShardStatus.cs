using System.Globalization;
using EnsembleRunner.Cluster;
using EnsembleRunner.Execution;
using EnsembleRunner.Results;

namespace EnsembleRunner.Cli;

/// <summary>Says how far each shard of a result is, from its own note and from Slurm's queue.</summary>
internal static class ShardStatus
{
    public static void Write(string folder, Terminal terminal)
    {
        if (RunRecord.Read(folder) is null && File.Exists(FrozenStudy.PathIn(folder)))
        {
            int waiting = Slurm.Queued(SentJobs.In(folder).Keys).Count;
            string logs = Path.Combine(folder, OutputFolder.Shards);
            terminal.Output.WriteLine($"No shard has started; {Counted(waiting, "task")} in the queue. Logs: {logs}");
            return;
        }
        ResultFolder results = ResultFolder.Open(folder);
        string[] states = StatesOfShards(results);
        foreach ((int shard, string state) in states.Index())
            terminal.Output.WriteLine($"shard {shard}: {state}");
        terminal.Output.WriteLine(Verdict(results, states));
        if (results.TablesSeenDamaged() is [_, ..] damaged)
            terminal.Warn($"Files of {Spelling.List(damaged)} are missing or damaged.");
    }

    private static string[] StatesOfShards(ResultFolder results)
    {
        Dictionary<string, int> firstShardOf = results.IsComplete ? [] : SentJobs.In(results.Path);
        Dictionary<int, string> inQueue = [];
        foreach ((string job, string task, string state) in Slurm.Queued(firstShardOf.Keys))
        {
            if (firstShardOf[job] >= 0 && task.All(char.IsAsciiDigit))
                inQueue.TryAdd(firstShardOf[job] + int.Parse(task, CultureInfo.InvariantCulture), state);
        }

        bool wasSubmitted = firstShardOf.Count > 0 && Slurm.IsInstalled;
        string[] states = new string[PartedResult.CountOfShards(results.Record)];
        for (int shard = 0; shard < states.Length; shard++)
            states[shard] = State(ShardNote.Read(results.Path, shard), inQueue.GetValueOrDefault(shard), wasSubmitted);
        return states;
    }

    private static string State(string? note, string? inQueue, bool wasSubmitted)
    {
        if (note == ShardNote.Done)
            return note;
        // A running shard's note also has its progress. In any other state the note is from an earlier try.
        if (inQueue is not null)
            return inQueue == ShardNote.Running ? note ?? inQueue : inQueue;
        if (note is null)
            return wasSubmitted ? "ended without a word; see its log" : "not started";
        bool wasKilled = wasSubmitted && note.StartsWith(ShardNote.Running, StringComparison.Ordinal);
        return wasKilled ? $"killed while {note}" : note;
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
