using EnsembleRunner.Models;
using EnsembleRunner.Results;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Execution;

/// <summary>The result of the self-check: the table <c>accuracy</c>, and its warnings.</summary>
internal sealed class Accuracy(SolverSettings solver, int members)
{
    // A loose tolerance asks for a rough answer, so it raises the error that is passed in silence, up to a limit.
    private const double MinWarned = 1e-3, AlwaysWarned = 1e-2, WarnedOverRtol = 30;

    private const double SuggestedAtolOverPeak = 1e-6;

    private const int MaxNamed = 3;

    private readonly List<(QuantityError Verdict, long Member)> _rows = [];
    private readonly List<(long Member, string? Cause)> _unchecked = [];
    private readonly List<string> _ofMetrics = [];
    private string? _ofEvents;
    private double _allowed = WarnedOverRtol * solver.Rtol;

    private double WarnedAbove => Math.Clamp(_allowed, MinWarned, AlwaysWarned);

    // The tolerances do not govern these methods' errors.
    private string? AdviceOnMethod => solver.Method switch
    {
        Method.Rk4 => "Shorten 'solver.step', or use the method 'auto'.",
        Method.Abdf => "Lower 'solver.rho', set 'solver.max_step', or use the method 'auto'.",
        _ => null,
    };

    /// <summary>What a study gets that has turned the check off, or has nothing to check.</summary>
    public static Accuracy None(SolverSettings solver) => new(solver, 0);

    /// <summary>Passes errors up to this one in silence, unless they are of a size that always warns.</summary>
    public void Allow(double error) => _allowed = Math.Max(_allowed, error);

    public bool IsDoubtful(QuantityError verdict) => verdict.Deviation?.Error > WarnedAbove;

    public void Add(QuantityError verdict, long member) => _rows.Add((verdict, member));

    /// <summary>Notes a member that has no reference, with the cause of failure, or null if it took too long.</summary>
    public void AddUnchecked(long member, string? cause) => _unchecked.Add((member, cause));

    /// <summary>Notes the first member whose events are not those of its reference.</summary>
    public void AddEvents(EventComparison comparison, IReadOnlyList<Event> events, long member)
    {
        if (_ofEvents is null && comparison.Fault(events, WarnedAbove) is { } fault)
        {
            _ofEvents = Invariant($"In member {member}, the self-check finds {fault}. ")
                + $"{AdviceOnMethod ?? "Lower 'solver.rtol' and 'solver.atol'."} "
                + "If that does not help, a quantity may rest at the level of the event's condition.";
        }
    }

    public void AddWarnings(IEnumerable<string> ofMetrics) => _ofMetrics.AddRange(ofMetrics);

    /// <summary>Gives the warnings, and returns the table to store, if there is one.</summary>
    public Table[] Conclude(RunRecord record, Action<string>? warn)
    {
        foreach (string warning in Warnings())
            warn?.Invoke(warning);
        if (_rows.Count == 0)
            return [];
        record.Content[RunRecord.CheckedMembers] = members;
        return [ToTable()];
    }

    /// <summary>Takes in the check of another experiment, and keeps the worst row of each name.</summary>
    public Accuracy Join(Accuracy other)
    {
        _unchecked.AddRange(other._unchecked);
        _ofMetrics.AddRange(other._ofMetrics);
        _ofEvents ??= other._ofEvents;
        foreach ((QuantityError Verdict, long Member) row in other._rows)
        {
            int known = _rows.FindIndex(own => own.Verdict.Quantity.Name == row.Verdict.Quantity.Name);
            if (known < 0)
                _rows.Add(row);
            else if (row.Verdict.Error.CompareTo(_rows[known].Verdict.Error) > 0)
                _rows[known] = row;
        }
        return this;
    }

    private Table ToTable() => new(Table.Accuracy, _rows.Count,
    [
        new TextColumn("name", i => _rows[i].Verdict.Quantity.Name),
        new DoubleColumn("error", _rows.ConvertAll(row => row.Verdict.Error)),
        new Int64Column("member", _rows.ConvertAll(row => row.Member)),
        new DoubleColumn("t", _rows.ConvertAll(row => row.Verdict.Deviation?.Time ?? double.NaN)),
    ]);

    private IEnumerable<string> Warnings()
    {
        List<(QuantityError Verdict, long Member)> wrong =
            [.. _rows.Where(row => row.Verdict.Error > WarnedAbove).OrderByDescending(row => row.Verdict.Error)];
        foreach ((QuantityError verdict, long member) in wrong.Take(MaxNamed))
            yield return $"{Finding(verdict, member)} {Advice(verdict)}";
        if (wrong.Count > MaxNamed)
        {
            string others = Spelling.List([.. wrong.Skip(MaxNamed).Select(row => row.Verdict.Quantity.Name)]);
            yield return $"The self-check finds errors in {others} too. See the table '{Table.Accuracy}'.";
        }

        if (_ofEvents is not null)
            yield return _ofEvents;
        foreach (string warning in _ofMetrics)
            yield return warning;

        foreach (IGrouping<string?, (long Member, string?)> same in _unchecked.GroupBy(one => one.Cause))
        {
            string subject = Invariant($"member {same.First().Member}");
            yield return same.Key is { } cause
                ? $"In the self-check, {subject} failed with {cause} under another method, so its results may be "
                    + "wrong. Try another 'solver.method' and a lower 'solver.rtol'."
                : $"The self-check could not solve {subject} more tightly in a fair time, so its error is unknown. "
                    + "It may switch very often, or be hard for every method but one.";
        }
    }

    private static string Finding(QuantityError verdict, long member)
    {
        Deviation found = verdict.Deviation!;
        string size = found.Error switch
        {
            < 1 => Invariant($"{100 * found.Error:0.0#}% of its peak"),
            < double.PositiveInfinity => Invariant($"{found.Error:G3} times its peak"),
            _ => Invariant($"{found.Difference:G3}, where it should be 0"),
        };
        string when = double.IsNaN(found.Time) ? "" : Invariant($" at t = {found.Time:G6}");
        string subject = Spelling.Shorten(verdict.Quantity.Name)
            + (verdict.Quantity.Outputs.Length > 1 ? " or its derivative" : "");
        return Invariant($"The self-check finds {subject} wrong by {size}, in member {member}{when}.");
    }

    private string Advice(QuantityError verdict)
    {
        double peak = verdict.Deviation!.Peak;
        if (AdviceOnMethod is { } advice)
            return advice;

        // Here atol, and not rtol, governs the quantity's steps.
        if (peak > 0 && solver.Rtol * peak < solver.Atol)
        {
            return Invariant($"It is small beside atol, which is {solver.Atol:0.#e0}. ")
                + Invariant($"Set 'solver.atol' to {SuggestedAtolOverPeak * peak:0e0} or less.");
        }
        return verdict.Quality == ReferenceQuality.Unsettled
            ? "Tighter solves differ among themselves too, so the model may be chaotic or lie on a threshold. "
                + "Lower 'solver.rtol', and trust statistics more than single members."
            : Invariant($"Lower 'solver.rtol' from {solver.Rtol:0.#e0}, ")
                + "and 'solver.atol' if a state is small beside it. If that does not help, set 'solver.max_step'.";
    }
}
