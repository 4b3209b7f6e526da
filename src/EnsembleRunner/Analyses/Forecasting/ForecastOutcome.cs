using EnsembleRunner.Results;

namespace EnsembleRunner.Forecasting;

/// <summary>What <c>forecast</c> found.</summary>
public sealed class ForecastOutcome
{
    internal ForecastOutcome(ResultFolder results, IReadOnlyList<string> findings) =>
        (Results, Findings) = (results, findings);

    /// <summary>The stored tables.</summary>
    public ResultFolder Results { get; }

    /// <summary>In sentences: the forecast at the end, and whether Monte Carlo bears it out.</summary>
    public IReadOnlyList<string> Findings { get; }

    internal OutcomeSummary OutcomeSummary => new(Results, Findings);
}
