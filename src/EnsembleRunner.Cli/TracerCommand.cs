using System.CommandLine;

namespace EnsembleRunner.Cli;

internal static class TracerCommand
{
    public static Command Create(Terminal terminal) => AnalysisCommand.Create(
        new("tracer", "Find the volumes and air flows of zones from tracer gas. Example: ensemble tracer study.yaml"),
        terminal, Ensemble.Tracer, (outcome, _, closing) =>
        {
            EstimatesText.Write(outcome.Report.Estimates, closing.Output);
            foreach (string finding in outcome.Findings)
                closing.Output.WriteLine(finding);
            return closing.Close(outcome.OutcomeSummary);
        });
}
