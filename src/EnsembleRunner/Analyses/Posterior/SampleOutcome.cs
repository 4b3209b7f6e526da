using EnsembleRunner.Execution;
using EnsembleRunner.Results;

namespace EnsembleRunner.Posterior;

/// <summary>What <c>sample</c> found.</summary>
public sealed class SampleOutcome
{
    internal SampleOutcome(ResultFolder results, SampleReport report, Validation validation)
    {
        Results = results;
        Report = report;
        Findings = [.. report.Findings(), .. validation.Findings];
    }

    /// <summary>The stored tables.</summary>
    public ResultFolder Results { get; }

    /// <summary>False if the budget ended first. The draws are stored all the same.</summary>
    public bool Converged => Report.Converged;

    internal SampleReport Report { get; }

    internal IReadOnlyList<string> Findings { get; }

    internal OutcomeSummary OutcomeSummary => new(Results, Findings, Converged ? null : Report.Shortfall);
}
