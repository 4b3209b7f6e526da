using EnsembleRunner.Devices;
using EnsembleRunner.Kernels.Members;

namespace EnsembleRunner.Results;

/// <summary>The members that failed for one cause.</summary>
/// <param name="Cause">The cause, as in the <c>status</c> column.</param>
/// <param name="Count">How many there are.</param>
/// <param name="FirstMember">The first of them.</param>
/// <param name="FirstTime">The time at which that one failed.</param>
public sealed record Failure(string Cause, long Count, long FirstMember, double FirstTime)
{
    // By minus the kernels' status.
    private static readonly string[] Names = ["", "ok", "nan", "step_underflow", "too_much_work", "no_steady_state"];

    internal string Explanation => Cause switch
    {
        "nan" => "a rate or a state was not a number; look for a root or logarithm of a negative number, or a division by zero",
        "step_underflow" => "the step shrank to nothing; the solution may grow without bound there",
        "too_much_work" => "the step limit was reached; try another method, a looser tolerance or a higher 'solver.max_steps'",
        _ => "the states never settled; a running total or an oscillation has no steady state, so give 'warmup' a length",
    };

    internal static string NameOf(int status) => Names[-status];

    internal static List<Failure> In(Batch batch)
    {
        List<Failure> failures = [];
        Span<int> statuses = batch.Reported(Report.Status);
        for (int status = Status.Ok - 1; status > -Names.Length; status--)
        {
            if (statuses.IndexOf(status) is >= 0 and int first)
                failures.Add(new(NameOf(status), statuses.Count(status), batch.First + first, batch.Column(BatchLayout.EndTimeColumn)[first]));
        }
        return failures;
    }

    internal static List<Failure> Join(IEnumerable<Failure> failures) =>
    [
        .. failures.GroupBy(failure => failure.Cause)
            .Select(group => group.MinBy(failure => failure.FirstMember)! with { Count = group.Sum(failure => failure.Count) })
            .OrderBy(failure => failure.FirstMember),
    ];
}
