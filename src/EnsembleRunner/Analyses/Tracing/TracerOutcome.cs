using EnsembleRunner.Results;

namespace EnsembleRunner.Tracing;

/// <summary>What <c>tracer</c> found.</summary>
public sealed class TracerOutcome
{
    internal TracerOutcome(ResultFolder results, TracerReport report, bool converged, IReadOnlyList<string> findings) =>
        (Results, Report, Converged, Findings) = (results, report, converged, findings);

    /// <summary>The stored tables.</summary>
    public ResultFolder Results { get; }

    /// <summary>False if the last iteration did not converge. The tables then hold the best that was reached.</summary>
    public bool Converged { get; }

    internal TracerReport Report { get; }

    internal IReadOnlyList<string> Findings { get; }

    internal OutcomeSummary OutcomeSummary => new(Results, Findings, Converged ? null
        : "The iteration did not converge. The best estimate is saved; sample faster, or add constraints.");
}
