using EnsembleRunner.Results;

namespace EnsembleRunner.Sensitivity;

/// <summary>What <c>sensitivity</c> found.</summary>
public sealed class SensitivityOutcome
{
    internal SensitivityOutcome(ResultFolder results, IReadOnlyList<string> findings) =>
        (Results, Findings) = (results, findings);

    /// <summary>The stored tables.</summary>
    public ResultFolder Results { get; }

    /// <summary>In sentences: the unknowns in order of their effect.</summary>
    public IReadOnlyList<string> Findings { get; }

    internal OutcomeSummary OutcomeSummary => new(Results, Findings);
}
