namespace EnsembleRunner.Models;

/// <summary>
/// A running total over the output times: its first value, and its next from the last and the states.
/// </summary>
internal sealed record Accumulator(Node Initial, Node Next);

/// <summary>Everything that a device computes for a member, as terms of one graph.</summary>
internal sealed record OdeSystem(Graph Graph, IReadOnlyList<Node> Initial, IReadOnlyList<Node> Rates)
{
    public required int ValueCount { get; init; }

    public int ForcingCount { get; init; }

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

    /// <summary>What the stepper carries: the states, and a copy of them for each column of a covariance.</summary>
    public int Carried => StateCount * (1 + (CovarianceFactor?.Columns ?? 0));
}
