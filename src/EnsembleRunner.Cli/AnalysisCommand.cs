using System.CommandLine;
using System.Diagnostics;
using EnsembleRunner.Execution;
using EnsembleRunner.Running;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Cli;

/// <summary>What every verb that solves a study shares: its flags, its progress line, and stopping in order.</summary>
internal static class AnalysisCommand
{
    /// <param name="command">The verb.</param>
    /// <param name="terminal">The surroundings.</param>
    /// <param name="analyse">The library call.</param>
    /// <param name="close">Writes the closing summary, given the seconds taken, and returns the exit status.</param>
    /// <param name="own">
    /// The verb's own flags, each of which overrides the key of its name in the verb's section.
    /// </param>
    public static Command Create<TOutcome>(
        Command command, Terminal terminal, Func<Study, RunOptions, CancellationToken, TOutcome> analyse,
        Func<TOutcome, double, Terminal, int> close, params Option<string>[] own)
    {
        StudyArguments studyArguments = new(command, own);
        RunArguments runArguments = new(command);
        command.SetAction(parsed =>
        {
            long began = Stopwatch.GetTimestamp();
            RunOptions options = runArguments.Options(parsed, studyArguments.Path(parsed), command.Name);
            if (options.Threads != 1)
                JitWarmup.Begin(options.Report);
            Study study = studyArguments.Load(parsed, terminal);
            bool quiet = runArguments.Quiet(parsed);
            Terminal closing = terminal.SilentIf(quiet);

            TOutcome outcome;
            using (ProgressLine progress = new(terminal))
            {
                terminal.StopsInOrder = true;
                options = options with
                {
                    IsMerge = terminal.IsMerge,
                    Progress = quiet ? null : progress,
                    Warn = progress.Warn,
                };
                outcome = options.Shard is null
                    ? analyse(study, options, terminal.Stop)
                    : ShardNote.Keep(options, noted => analyse(study, noted, terminal.Stop));
            }
            if (options.Shard is { } shard)
            {
                closing.Output.WriteLine($"Shard {shard.Index} of {shard.Count} is done. "
                    + $"When all are, use 'ensemble merge' on {options.Output}.");
                return ExitStatus.Done;
            }
            return close(outcome, Stopwatch.GetElapsedTime(began).TotalSeconds, closing);
        });
        return command;
    }
}
