using System.CommandLine;

namespace EnsembleRunner.Cli;

internal static class SensitivityCommand
{
    public static Command Create(Terminal terminal) => AnalysisCommand.Create(
        new("sensitivity",
            "Find which uncertain values matter. Example: ensemble sensitivity study.yaml --members 4096"),
        terminal, Ensemble.Sensitivity, (outcome, _, closing) =>
        {
            foreach (string finding in outcome.Findings)
                closing.Output.WriteLine(finding);
            return closing.Stored(outcome.Results);
        });
}
