using System.Text.Json.Nodes;
using EnsembleRunner.Devices;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Models;

namespace EnsembleRunner.Results;

/// <summary>The members that failed for one cause.</summary>
/// <param name="Cause">The cause, as in the <c>status</c> column.</param>
/// <param name="Count">How many there are.</param>
/// <param name="FirstMember">The first of them.</param>
/// <param name="FirstTime">The time at which that one failed.</param>
public sealed record Failure(string Cause, long Count, long FirstMember, double FirstTime)
{
    private const string GuardPrefix = "negative:", RootPrefix = "no_root:", EventPrefix = "pile_up:";

    // The kernels' final statuses are -1, -2 and so on, in this order.
    private static readonly string[] Names =
        ["", "ok", "nan", "step_underflow", "too_much_work", "no_steady_state", "chatter"];

    internal string Explanation => Cause switch
    {
        "nan" => "a rate or a state was not a number; "
            + "look for a root or logarithm of a negative number, or a division by zero",
        "step_underflow" => "the step shrank to nothing; the solution may grow without bound there",
        "too_much_work" =>
            "the step limit was reached; try another method, a looser tolerance or a higher 'solver.max_steps'",
        "no_steady_state" => "the states never settled; "
            + "a running total, an oscillation or on/off control has no steady state, so give 'warmup' a length",
        "chatter" => "switches on states changed back and forth without end; "
            + "smooth them with tanh, or give them a hysteresis by two events",
        _ when Cause.StartsWith(EventPrefix, StringComparison.Ordinal) =>
            $"the event '{Cause[EventPrefix.Length..]}' happened again and again in next to no time; "
            + "give it a hysteresis, or end the motion by another event",
        _ when Cause.StartsWith(RootPrefix, StringComparison.Ordinal) =>
            $"the range of '{Cause[RootPrefix.Length..]}' brackets no zero; "
            + "its equation must have opposite signs at the two ends of 'between'",
        _ => $"{Cause[GuardPrefix.Length..]} went below zero, which it must not; check what it is computed from",
    };

    internal string Sentence => $"{Counted(Count, "member")} failed with {Cause}, first member {FirstMember}"
        + (Cause == "no_steady_state" ? "" : Invariant($" at t = {FirstTime:G6}")) + $": {Explanation}.";

    /// <summary>What the lost members do to a summary, or null if it has all members or none.</summary>
    internal static string? Bias(IEnumerable<Failure> failures, long members)
    {
        long lost = failures.Sum(failure => failure.Count);
        if (lost == 0 || lost == members)
            return null;
        double percent = 100.0 * lost / members;
        return Invariant($"The summary is biased: it leaves out the {lost:N0} of {members:N0} members that failed ")
            + Invariant($"({percent:G3}%). Members seldom fail at random, so its means and quantiles ")
            + "describe only the rest.";
    }

    internal static string NameOf(int status, Model model)
    {
        if (status <= Status.PiledUp)
            return EventPrefix + model.Events[Status.PiledUp - status].Name;
        if (status > Status.Guarded)
            return Names[-status];
        int place = Status.Guarded - status - 1, guards = model.Checks.Guards.Count;
        return place < guards
            ? GuardPrefix + model.Checks.Guards[place].Name
            : RootPrefix + model.Roots.ElementAt(place - guards);
    }

    internal static List<Failure> In(Batch batch, Model model)
    {
        Dictionary<int, (long Count, int First)> causes = [];
        Span<int> statuses = batch.Reported(ReportField.Status);
        // Going backwards leaves each cause with its first member.
        int index = statuses.LastIndexOfAnyExcept(Status.Ok);
        while (index >= 0)
        {
            int status = statuses[index];
            causes[status] = (causes.GetValueOrDefault(status).Count + 1, index);
            index = statuses[..index].LastIndexOfAnyExcept(Status.Ok);
        }

        List<Failure> failures = [];
        foreach ((int status, (long count, int first)) in causes)
        {
            double time = batch.Column(BatchLayout.EndTimeColumn)[first];
            failures.Add(new Failure(NameOf(status, model), count, batch.First + first, time));
        }
        return failures;
    }

    internal static JsonArray ToJson(IEnumerable<Failure> failures) =>
    [
        .. failures.Select(failure => new JsonObject
        {
            ["cause"] = failure.Cause,
            ["count"] = failure.Count,
            ["first_member"] = failure.FirstMember,
            ["first_time"] = double.IsFinite(failure.FirstTime) ? failure.FirstTime : 0,
        }),
    ];

    internal static List<Failure> FromJson(JsonNode? list) =>
    [
        .. (list as JsonArray ?? []).Select(one => new Failure(
            (string)one!["cause"]!, (long)one["count"]!, (long)one["first_member"]!, (double)one["first_time"]!)),
    ];

    /// <summary>The failures of several batches as one for each cause, in the order of their first members.</summary>
    internal static List<Failure> Join(IEnumerable<Failure> failures)
    {
        static Failure Total(IEnumerable<Failure> alike) =>
            alike.MinBy(one => one.FirstMember)! with { Count = alike.Sum(one => one.Count) };

        return [.. failures.GroupBy(one => one.Cause).Select(Total).OrderBy(one => one.FirstMember)];
    }
}
