using System.CommandLine;
using System.Diagnostics;
using EnsembleRunner.Results;
using EnsembleRunner.Running;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Cli;

internal static class RunCommand
{
    public static Command Create(Terminal terminal)
    {
        Command command = new("run", "Solve a study for one or a million parameter sets. Example: ensemble run study.yaml --members 10000");
        StudyArguments studyArguments = new(command);
        RunArguments runArguments = new(command);
        command.SetAction(parsed =>
        {
            long began = Stopwatch.GetTimestamp();
            RunOptions options = runArguments.Options(parsed, studyArguments.Path(parsed));
            Study study = studyArguments.Load(parsed, terminal);
            bool quiet = runArguments.Quiet(parsed);

            RunOutcome outcome;
            using (ProgressLine progress = new(terminal))
            {
                terminal.StopsInOrder = true;
                outcome = Ensemble.Run(study, options with { Progress = quiet ? null : progress, Warn = progress.Warn }, terminal.Stop);
            }
            if (!quiet)
                Close(outcome, Stopwatch.GetElapsedTime(began).TotalSeconds, terminal.Output);
            terminal.Output.Flush();
            return ReportFailures(outcome, terminal);
        });
        return command;
    }

    private static void Close(RunOutcome outcome, double seconds, TextWriter output)
    {
        output.WriteLine(
            Say($"{outcome.Succeeded:N0} of {Counted(outcome.Members, "member")} finished")
            + (outcome.Solved == 0 ? " in an earlier run." : $" in {ProgressLine.Span(seconds)}, {ProgressLine.Rate(outcome.Solved / seconds)}."));
        if (outcome.Failures.Count > 0)
            output.WriteLine($"Failed:  {string.Join(", ", outcome.Failures.Select(failure => Say($"{failure.Count:N0} {failure.Cause}")))}");
        output.WriteLine($"Solver:  {outcome.Solver}");
        output.WriteLine($"Device:  {outcome.Device}");
        output.WriteLine($"Results: {outcome.Results.Path} ({string.Join(", ", outcome.Results.Tables)})");
    }

    private static int ReportFailures(RunOutcome outcome, Terminal terminal)
    {
        foreach (Failure failure in outcome.Failures)
        {
            string first = failure.Cause == "no_steady_state" ? "" : Say($" at t = {failure.FirstTime:G6}");
            terminal.Warn(
                $"{Counted(failure.Count, "member")} failed with {failure.Cause}, first member {failure.FirstMember}{first}: {failure.Explanation}.");
        }
        if (outcome.Succeeded > 0)
            return ExitStatus.Done;
        terminal.Errors.WriteLine("error: Every member failed. The table 'members' gives each one's cause and time.");
        return ExitStatus.NoAnswer;
    }
}
