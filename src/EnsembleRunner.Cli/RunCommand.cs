using System.CommandLine;
using EnsembleRunner.Running;

namespace EnsembleRunner.Cli;

internal static class RunCommand
{
    public static Command Create(Terminal terminal) => AnalysisCommand.Create(
        new("run",
            "Solve a study for one or a million parameter sets. Example: ensemble run study.yaml --members 10000"),
        terminal, Ensemble.Run, (outcome, seconds, closing) =>
        {
            Close(outcome, seconds, closing.Output, closing.IsMerge);
            return closing.Close(outcome.OutcomeSummary);
        });

    private static void Close(RunOutcome outcome, double seconds, TextWriter output, bool isMerge)
    {
        output.WriteLine(
            Invariant($"{outcome.Succeeded:N0} of {Counted(outcome.Members, "member")} finished")
            + (isMerge ? "." : outcome.Solved == 0 ? " earlier."
                : $" in {ProgressLine.Span(seconds)}, {ProgressLine.Rate(outcome.Solved / seconds)}."));
        if (outcome.Failures.Count > 0)
            output.WriteLine(
                $"Failed:  {string.Join(", ", outcome.Failures.Select(failure => Invariant($"{failure.Count:N0} {failure.Cause}")))}");
        output.WriteLine($"Solver:  {outcome.Solver}");
        output.WriteLine($"Device:  {outcome.Device}");
    }
}
