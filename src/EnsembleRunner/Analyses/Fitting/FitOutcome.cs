using EnsembleRunner.Execution;
using EnsembleRunner.Results;

namespace EnsembleRunner.Fitting;

/// <summary>What <c>fit</c> found.</summary>
public sealed class FitOutcome
{
    internal FitOutcome(ResultFolder results, FitReport report, Validation validation, Profiles? profiles)
    {
        Results = results;
        Report = report;
        Validation = validation;
        Profiles = profiles;
    }

    /// <summary>The stored tables.</summary>
    public ResultFolder Results { get; }

    /// <summary>
    /// False if the search ended short of an optimum. The tables then hold the best point that it reached.
    /// </summary>
    public bool Converged => Report.Converged;

    /// <summary>The best value of each unknown.</summary>
    public IReadOnlyDictionary<string, double> Values => Report.Settings.Unknowns.Zip(Report.Point).ToDictionary();

    internal FitReport Report { get; }

    internal Validation Validation { get; }

    internal Profiles? Profiles { get; }

    internal bool IsInterrupted { get; init; }

    /// <summary>The flags that make the same command go on from the stored point.</summary>
    internal string WayOn => $"--from {Shell.Quoted(Results.Path)} --overwrite";

    internal OutcomeSummary OutcomeSummary => new(Results, [Report.Finding, .. Validation.Findings], Converged ? null
        : $"The fit did not converge. The best point is saved; go on with {WayOn}, raise 'fit.max_iterations', "
            + "tighten --rtol or add --starts.");
}
