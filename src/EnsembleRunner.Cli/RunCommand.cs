using System.CommandLine;
using EnsembleRunner.Running;

namespace EnsembleRunner.Cli;

internal static class RunCommand
{
    public static Command Create(Terminal terminal) => AnalysisCommand.Create(
        new("run",
            "Solve a study for one or a million parameter sets. Example: ensemble run study.yaml --members 10000"),
        terminal, Ensemble.Run, Close);

    private static int Close(RunOutcome outcome, double seconds, Terminal terminal)
    {
        TextWriter output = terminal.Output;
        string finished = Invariant($"{outcome.Succeeded:N0} of {Counted(outcome.Members, "member")} finished");
        output.WriteLine(terminal.IsMerge ? $"{finished}." : $"{finished} {Timing(outcome, seconds)}.");
        if (outcome.Failures.Count > 0)
        {
            IEnumerable<string> causes = outcome.Failures.Select(one => Invariant($"{one.Count:N0} {one.Cause}"));
            output.WriteLine($"Failed:  {string.Join(", ", causes)}");
        }
        output.WriteLine($"Solver:  {outcome.Solver}");
        output.WriteLine($"Device:  {outcome.Device}");
        return terminal.Close(outcome.OutcomeSummary);
    }

    private static string Timing(RunOutcome outcome, double seconds) => outcome.Solved == 0
        ? "earlier"
        : $"in {ProgressLine.Span(seconds)}, {ProgressLine.Rate(outcome.Solved / seconds)}";
}
