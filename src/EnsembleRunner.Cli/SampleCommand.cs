using System.CommandLine;
using EnsembleRunner.Posterior;

namespace EnsembleRunner.Cli;

internal static class SampleCommand
{
    public static Command Create(Terminal terminal) => AnalysisCommand.Create(
        new("sample", "Draw from the posterior. Example: ensemble sample study.yaml --evaluations 500000"),
        terminal, Ensemble.Sample, Close,
        new Option<string>("--evaluations") { HelpName = "N", Description = "The budget of model solves" });

    private static int Close(SampleOutcome outcome, double seconds, Terminal terminal)
    {
        foreach (string finding in outcome.Findings)
            terminal.Output.WriteLine(finding);
        EstimatesText.Write(outcome.Report.Estimates, terminal.Output);
        return terminal.Close(outcome.OutcomeSummary);
    }
}
