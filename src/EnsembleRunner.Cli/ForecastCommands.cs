using System.CommandLine;

namespace EnsembleRunner.Cli;

internal static class ForecastCommands
{
    public static Command Filter(Terminal terminal) => AnalysisCommand.Create(
        new("filter", "Estimate states and parameters as the data arrive. Example: ensemble filter study.yaml"),
        terminal, Ensemble.Filter, (outcome, _, closing) =>
        {
            closing.Output.WriteLine(outcome.Finding);
            EstimatesText.Write(outcome.Estimates, closing.Output);
            return closing.Stored(outcome.Results);
        });

    public static Command Forecast(Terminal terminal) => AnalysisCommand.Create(
        new("forecast", "Say how uncertain the future is, and why. Example: "
            + "ensemble forecast study.yaml --from study.fit.results --members 10000"),
        terminal, Ensemble.Forecast, (outcome, _, closing) =>
        {
            foreach (string finding in outcome.Findings)
                closing.Output.WriteLine(finding);
            return closing.Stored(outcome.Results);
        });
}
