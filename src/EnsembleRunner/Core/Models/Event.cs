namespace EnsembleRunner.Models;

/// <summary>Something that happens to a member at an instant: on a condition, or at given times.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Where">Where it was written.</param>
/// <param name="Assignments">The new values of some states, all computed from the values before.</param>
/// <param name="Stops">Whether the member ends there.</param>
internal sealed record Event(
    string Name, Location Where, IReadOnlyList<(string Name, Expression Value)> Assignments, bool Stops)
{
    /// <summary>It happens when this turns true. An event without one has <see cref="Times"/>.</summary>
    public Expression? Condition { get; init; }

    /// <summary>These are set once the study's clock is known, since they may be dates.</summary>
    public EventTimes? Times { get; set; }

    /// <summary>Whether the run goes on from a filter, in which the event has had its turn up to the start.</summary>
    public bool WasDueBefore { get; set; }

    /// <summary>
    /// Whether it shapes the states that a run starts from. Any other leaves no trace in a warm-up, and is left out.
    /// </summary>
    public bool ActsBeforeStart => Assignments.Count > 0 && !Stops;
}

/// <summary>Listed times, or regular ones from a first. Each is a number or an expression of parameters.</summary>
internal sealed record EventTimes(IReadOnlyList<Expression> At, Expression? Every, Expression? From)
{
    public IEnumerable<Expression> All => Every is null ? At : [Every, From!];
}
