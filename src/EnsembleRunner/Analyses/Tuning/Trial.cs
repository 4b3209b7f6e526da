using EnsembleRunner.Compilation;
using EnsembleRunner.Results;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Tuning;

/// <summary>How one setting of the solver did on the sample. Work is the mean over its members.</summary>
internal sealed record Trial(
    SolverSettings Solver, string Status, double Seconds, WorkCounters Work, double MaxError, double MeanError)
{
    public const string Accurate = "ok", Inaccurate = "inaccurate", Failed = "failed", TooSlow = "too_slow";

    /// <summary>The settings that the method uses, under their keys.</summary>
    public (string Key, double Value)[] Settings => Solver.Method switch
    {
        Method.Rk4 => [("step", Solver.Step)],
        Method.Abdf => [("rtol", Solver.Rtol), ("atol", Solver.Atol), ("rho", Solver.Rho), ("gamma", Solver.Gamma),
            ("kmax", Solver.Kmax)],
        _ => [("rtol", Solver.Rtol), ("atol", Solver.Atol)],
    };

    /// <summary>A line to paste into the study.</summary>
    public string Block => $"solver: {{method: {Solver.Method.Name()}"
        + string.Concat(Settings.Select(setting => Invariant($", {setting.Key}: {setting.Value}").ToLowerInvariant()))
        + (double.IsFinite(Solver.MaxStepSize) ? Invariant($", max_step: {Solver.MaxStepSize}") : "")
        + (Solver.MaxSteps is { } maxSteps ? Invariant($", max_steps: {maxSteps}") : "") + "}";

    public static Trial? Fastest(List<Trial> trials) =>
        trials.Where(trial => trial.Status == Accurate).MinBy(trial => trial.Seconds);

    public static Table ToTable(List<Trial> trials, int members)
    {
        Column Numbers(string name, Func<Trial, double> value) =>
            new DoubleColumn(name, trials.ConvertAll(trial => value(trial)));
        string[] keys = ["rtol", "atol", "step", "rho", "gamma", "kmax"];
        return new Table("trials", trials.Count,
        [
            new TextColumn("method", i => trials[i].Solver.Method.Name()),
            .. keys.Select(
                key => Numbers(key, trial => trial.Settings.ToDictionary().GetValueOrDefault(key, double.NaN))),
            new TextColumn("status", i => trials[i].Status),
            Numbers("max_error", trial => trial.MaxError),
            Numbers("mean_error", trial => trial.MeanError),
            Numbers("seconds", trial => trial.Seconds),
            Numbers("members_per_second", trial => members / trial.Seconds),
            Numbers("steps", trial => trial.Work.Steps),
            Numbers("rejected", trial => trial.Work.Rejected),
            Numbers("rates", trial => trial.Work.RateCalls),
            Numbers("jacobians", trial => trial.Work.Jacobians),
            Numbers("factorizations", trial => trial.Work.Factorizations),
        ]);
    }
}
