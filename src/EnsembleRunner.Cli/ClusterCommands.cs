using System.CommandLine;
using System.Globalization;
using EnsembleRunner.Cluster;
using EnsembleRunner.Execution;
using EnsembleRunner.Results;

namespace EnsembleRunner.Cli;

/// <summary>The verbs that look after a folder of shards.</summary>
internal static class ClusterCommands
{
    public static Command Status(Terminal terminal)
    {
        Argument<string> folder = new("results") { Description = "The shards' folder" };
        Command command = new("status", "Show each shard's progress or failure. Example: ensemble status study.results")
        {
            folder,
        };
        command.SetAction(parsed => WriteStatus(parsed.GetRequiredValue(folder), terminal));
        return command;
    }

    public static Command Merge(Terminal terminal)
    {
        Argument<string> folder = new("results") { Description = "The shards' folder" };
        Option<string> threads = RunArguments.ThreadsFlag();
        Option<bool> quiet = RunArguments.QuietFlag(), noReport = RunArguments.NoReportFlag();
        Command command = new("merge", "Check the shards of a result and join them. Example: "
            + "ensemble merge study.results") { folder, threads, quiet, noReport };
        command.SetAction(parsed =>
        {
            ResultFolder results = ResultFolder.Open(parsed.GetRequiredValue(folder));
            if (results.IsComplete)
            {
                results.CheckWhole();
                return parsed.GetValue(quiet) ? ExitStatus.Done : terminal.Stored(results);
            }
            if (PartedResult.CountOfShards(results.Record) == 0
                || results.Record.Content["verb"]?.ToString() is not { } verb || !Ensemble.VerbsInParts.Contains(verb))
                throw new Location(results.Path)
                    .Error("These results were not made with --shard. Finish them with --resume.");
            List<string> words =
            [
                verb, Path.GetFullPath(FrozenStudy.PathIn(results.Path)), $"--out={results.Path}", "--device=cpu",
            ];
            words.AddRange(parsed.GetValue(threads) is { } count ? [$"--threads={count}"] : []);
            words.AddRange(parsed.GetValue(quiet) ? ["--quiet"] : []);
            words.AddRange(parsed.GetValue(noReport) ? ["--no-report"] : []);
            return Commands.Execute([.. words], terminal with { IsMerge = true });
        });
        return command;
    }

    public static void WriteStatus(string folder, Terminal terminal)
    {
        if (RunRecord.Read(folder) is null && File.Exists(FrozenStudy.PathIn(folder)))
        {
            terminal.Output.WriteLine("No shard has started; "
                + $"{Counted(Slurm.Queued(SentJobs.In(folder).Keys).Count, "task")} in the queue. Logs: "
                + $"{Path.Combine(folder, OutputFolder.Shards)}");
            return;
        }
        ResultFolder results = ResultFolder.Open(folder);
        Dictionary<string, int> jobs = results.IsComplete ? [] : SentJobs.In(folder);
        ILookup<int, string> queued = Slurm.Queued(jobs.Keys)
            .Where(task => jobs[task.Job] >= 0 && task.Task.All(char.IsAsciiDigit))
            .ToLookup(task => jobs[task.Job] + int.Parse(task.Task, CultureInfo.InvariantCulture), task => task.State);
        string State(int shard) => (ShardNote.Read(folder, shard), queued[shard].FirstOrDefault()) switch
        {
            (ShardNote.Done, _) => ShardNote.Done,
            (var note, { } state) when state != ShardNote.Running || note is null => state,
            (null, _) => jobs.Count > 0 && Slurm.IsInstalled ? "ended without a word; see its log" : "not started",
            ({ } note, null) when jobs.Count > 0 && Slurm.IsInstalled
                && note.StartsWith(ShardNote.Running, StringComparison.Ordinal) => $"killed while {note}",
            ({ } note, _) => note,
        };
        string[] states = [.. Enumerable.Range(0, PartedResult.CountOfShards(results.Record)).Select(State)];
        foreach ((int shard, string state) in states.Index())
            terminal.Output.WriteLine($"shard {shard}: {state}");
        terminal.Output.WriteLine(results.IsComplete ? "The results are complete."
            : states.Length == 0 ? $"The run's state is '{results.Record.State}'."
            : $"{states.Count(state => state == ShardNote.Done)} of {Counted(states.Length, "shard")} done, and not "
                + "yet merged.");
        if (results.TablesSeenDamaged() is [_, ..] damaged)
            terminal.Warn($"Files of {Spelling.List(damaged)} are missing or damaged.");
    }
}
