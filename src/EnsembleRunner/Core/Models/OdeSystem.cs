namespace EnsembleRunner.Models;

/// <summary>
/// A running total over the output times: its first value, and its next from the last and the states.
/// </summary>
internal sealed record Accumulator(Node Initial, Node Next);

/// <summary>An event, as terms of a graph.</summary>
/// <param name="Trigger">A number that rises when the event is to happen. It is 0 for one in the schedule.</param>
/// <param name="Assignments">The new value of each state that it sets, by the state's place.</param>
/// <param name="Stops">Whether the member ends there.</param>
internal sealed record EventRule(Node Trigger, IReadOnlyDictionary<int, Node> Assignments, bool Stops)
{
    /// <summary>The times at which it happens to every member, in order.</summary>
    public double[] Times { get; init; } = [];
}

/// <summary>A comparison or a floor of states, which the solver holds from one crossing to the next.</summary>
/// <param name="Next">What it should hold from now on.</param>
/// <param name="Gap">A smooth term that is zero where it changes.</param>
/// <param name="Seen">What to remember of it until the next look: it is 0 only where the gap is exactly that.</param>
/// <param name="Slope">The gap's rate of change.</param>
/// <param name="IsClosed">Whether the gap is zero now, but for rounding.</param>
/// <param name="Margins">Terms that turn negative where it changes.</param>
/// <param name="Exits">Terms that turn negative where the solution stops sliding along it.</param>
internal sealed record StateSwitch(
    Node Next, Node Gap, Node Seen, Node Slope, Node IsClosed, Node[] Margins, Node[] Exits);

/// <summary>Everything that a device computes for a member, as terms of one graph.</summary>
internal sealed record OdeSystem(Graph Graph, IReadOnlyList<Node> Initial, IReadOnlyList<Node> Rates)
{
    public required int ValueCount { get; init; }

    public int ForcingCount { get; init; }

    public int ReadingCount { get; init; }

    /// <summary>The study's events, and then those that serve its metrics.</summary>
    public IReadOnlyList<EventRule> Events { get; init; } = [];

    /// <summary>How many of the first events are the study's.</summary>
    public int LoggedEvents { get; init; }

    /// <summary>The switch for each variable of <see cref="Symbol.Mode"/>.</summary>
    public IReadOnlyList<StateSwitch> StateSwitches { get; init; } = [];

    /// <summary>The terms whose lowest value over the whole solution is kept.</summary>
    public IReadOnlyList<Node> Troughs { get; init; } = [];

    /// <summary>The noise that is drawn for each member. A covariance has its own.</summary>
    public IReadOnlyList<NoiseSource> Noises { get; init; } = [];

    /// <summary>What is stored at each output time.</summary>
    public IReadOnlyList<Node> Outputs { get; init; } = [];

    public IReadOnlyList<Accumulator> Accumulators { get; init; } = [];

    /// <summary>How many of the first accumulators are results; the others serve them.</summary>
    public int ReportedAccumulators { get; init; }

    /// <summary>For a member that has failed: the number, from 1, of the guard that ended it, or 0.</summary>
    public Node? FailedGuard { get; init; }

    public bool SeeksSteadyState { get; init; }

    /// <summary>If the second half of the states is the first's tangent: the change of each unknown value.</summary>
    public Dictionary<Node, Node>? Direction { get; init; }

    public CovarianceFactor? CovarianceFactor { get; init; }

    public int StateCount => Rates.Count;

    /// <summary>The states without their tangents.</summary>
    public int OwnStates => Direction is null ? StateCount : StateCount / 2;

    /// <summary>What the stepper carries: the states, and a copy of them for each column of a covariance.</summary>
    public int Carried => StateCount * (1 + (CovarianceFactor?.Columns ?? 0));
}
