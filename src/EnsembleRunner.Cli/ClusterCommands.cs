using System.CommandLine;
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
        command.SetAction(parsed => ShardStatus.Write(parsed.GetRequiredValue(folder), terminal));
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
            string verb = results.Record.Text("verb") ?? "";
            if (PartedResult.CountOfShards(results.Record) == 0 || !Ensemble.VerbsInParts.Contains(verb))
            {
                throw new Location(results.Path).Error(
                    "These results were not made with --shard. Finish them with --resume.");
            }

            // A merge is the verb itself, run on the frozen study: it finds every part done, and joins them.
            List<string> words =
            [
                verb, Path.GetFullPath(FrozenStudy.PathIn(results.Path)), $"--out={results.Path}", "--device=cpu",
            ];
            if (parsed.GetValue(threads) is { } count)
                words.Add($"--threads={count}");
            if (parsed.GetValue(quiet))
                words.Add("--quiet");
            if (parsed.GetValue(noReport))
                words.Add("--no-report");
            return Commands.Execute([.. words], terminal with { IsMerge = true });
        });
        return command;
    }
}
