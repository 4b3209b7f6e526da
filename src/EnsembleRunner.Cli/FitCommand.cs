using System.CommandLine;
using EnsembleRunner.Execution;
using EnsembleRunner.Fitting;

namespace EnsembleRunner.Cli;

internal static class FitCommand
{
    private const int MaxOptimaShown = 5;

    public static Command Create(Terminal terminal) => AnalysisCommand.Create(
        new("fit", "Find the values that explain the data best. Example: ensemble fit study.yaml --starts 100"),
        terminal, Ensemble.Fit, Close,
        new Option<string>("--starts") { HelpName = "N", Description = "The number of starting points" });

    private static int Close(FitOutcome outcome, double seconds, Terminal terminal)
    {
        (FitReport report, TextWriter output) = (outcome.Report, terminal.Output);
        output.WriteLine($"{report.Finding} It took {ProgressLine.Span(seconds)}.");
        EstimatesText.Write(report.Estimates, output);
        if (outcome.Profiles is { } profiles)
            WriteProfiles(profiles, report.Settings.Unknowns, output);
        foreach (string finding in outcome.Validation.Findings)
            output.WriteLine(finding);
        if (report.Searches.Length > 1)
        {
            output.WriteLine($"{Counted(report.Searches.Length, "start")} found {report.Optima.Count} distinct "
                + $"{(report.Optima.Count == 1 ? "optimum" : "optima")}:");
            foreach ((Misfit at, int starts) in report.Optima.Take(MaxOptimaShown))
                output.WriteLine(Invariant($"  {Counted(starts, "start")} at objective {at.Objective:G6}: ")
                    + Spelling.List([.. at.Point.Select(value => Invariant($"{value:G5}"))]));
            if (report.Searches.Count(search => search.IsAbandoned) is > 0 and int abandoned)
                output.WriteLine($"  {Counted(abandoned, "start")} stopped early, far above the best");
        }
        return terminal.Close(outcome.OutcomeSummary);
    }

    private static void WriteProfiles(Profiles profiles, string[] names, TextWriter output)
    {
        static string End(double value) => double.IsNaN(value) ? "(open)" : Invariant($"{value:G5}");
        output.WriteLine("95% intervals from the profiles:");
        foreach ((int k, string name) in names.Take(EstimatesText.MaxShown).Index())
            output.WriteLine($"  {name}: {End(profiles.Low(k))} to {End(profiles.High(k))}");
    }
}
