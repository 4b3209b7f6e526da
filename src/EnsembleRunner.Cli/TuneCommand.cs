using System.CommandLine;
using System.Globalization;
using EnsembleRunner.Studies;
using EnsembleRunner.Tuning;

namespace EnsembleRunner.Cli;

internal static class TuneCommand
{
    public static Command Create(Terminal terminal) => AnalysisCommand.Create(
        new("tune",
            "Find the fastest solver settings at an accuracy. Example: ensemble tune study.yaml --accuracy 1e-3"),
        terminal, Ensemble.Tune, (outcome, _, closing) => Close(outcome, closing),
        new Option<string>("--accuracy")
        {
            HelpName = "X",
            Description = "The largest error, as a share of each recorded name's peak [default: 1e-4]",
        });

    private static int Close(TuneOutcome outcome, Terminal terminal)
    {
        TextWriter output = terminal.Output;
        output.WriteLine(
            $"{"method",-11}{"settings",-31}{"members/s",10}{"steps",9}{"max error",11}{"mean error",12}  status");
        foreach (Trial trial in outcome.Trials)
        {
            string method = trial.Solver.Method.Name();
            string rate = Shown(outcome.Settings.Members / trial.Seconds, "0.0");
            string steps = Shown(trial.Work.Steps, "0");
            string errors = $"{Shown(trial.MaxError, "0.0e0"),11}{Shown(trial.MeanError, "0.0e0"),12}";
            output.WriteLine($"{method,-11}{TunedSettings(trial),-31}{rate,10}{steps,9}{errors}  {trial.Status}");
        }
        int status = terminal.Close(outcome.OutcomeSummary);
        foreach (string finding in outcome.OutcomeSummary.Findings)
            output.WriteLine(finding);
        return status;
    }

    private static string TunedSettings(Trial trial)
    {
        // The first two settings are the tolerances, which do not steer the adaptive BDF.
        int unused = trial.Solver.Method == Method.Abdf ? 2 : 0;
        return string.Join(' ', trial.Settings.Skip(unused)
            .Where(setting => setting.Key != "atol")
            .Select(setting => Invariant($"{setting.Key} {setting.Value:g3}")));
    }

    private static string Shown(double value, string format) =>
        double.IsNaN(value) ? "" : value.ToString(format, CultureInfo.InvariantCulture);
}
