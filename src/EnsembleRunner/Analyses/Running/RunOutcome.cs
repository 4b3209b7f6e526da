using EnsembleRunner.Results;

namespace EnsembleRunner.Running;

/// <summary>How a run went.</summary>
public sealed class RunOutcome
{
    internal RunOutcome(ResultFolder results, long members, IReadOnlyList<Failure> failures) =>
        (Results, Members, Failures) = (results, members, failures);

    /// <summary>The stored tables.</summary>
    public ResultFolder Results { get; }

    /// <summary>The number of members.</summary>
    public long Members { get; }

    /// <summary>The number of members that reached the end.</summary>
    public long Succeeded => Members - Failures.Sum(failure => failure.Count);

    /// <summary>The members that did not, by cause.</summary>
    public IReadOnlyList<Failure> Failures { get; }

    /// <summary>The members solved by this call, which after a resumption are not all.</summary>
    internal long Solved { get; init; }

    internal OutcomeSummary OutcomeSummary => new(
        Results, [Invariant($"{Succeeded:N0} of {Counted(Members, "member")} finished.")],
        Succeeded > 0 ? null : "Every member failed. The table 'members' gives each one's cause and time.");

    internal string Device { get; init; } = "";

    internal string Solver { get; init; } = "";
}
