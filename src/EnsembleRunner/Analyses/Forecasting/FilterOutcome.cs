using EnsembleRunner.Results;

namespace EnsembleRunner.Forecasting;

/// <summary>What <c>filter</c> found.</summary>
public sealed class FilterOutcome
{
    internal FilterOutcome(ResultFolder results, Estimates estimates, string finding) =>
        (Results, Estimates, Finding) = (results, estimates, finding);

    /// <summary>The stored tables.</summary>
    public ResultFolder Results { get; }

    internal Estimates Estimates { get; }

    internal string Finding { get; }

    internal OutcomeSummary OutcomeSummary => new(Results, [Finding]);
}
