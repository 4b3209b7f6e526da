namespace EnsembleRunner.Execution;

/// <summary>A point whose misfit is wanted. A search yields these, so that many searches share one batch.</summary>
internal sealed class MisfitRequest(double[] point)
{
    public double[] Point { get; } = point;

    /// <summary>The last time whose measurements count.</summary>
    public double Until { get; init; } = double.PositiveInfinity;

    /// <inheritdoc cref="Misfit.IsAsNormal"/>
    public bool IsAsNormal { get; init; }

    /// <summary>Whether the objective is the fit's own, and no easier one on the way to it.</summary>
    public bool IsWhole => double.IsInfinity(Until) && !IsAsNormal;

    /// <summary>Its misfit once it is solved, which stays null if it cannot be.</summary>
    public Misfit? Answer { get; set; }

    public MisfitRequest At(double[] other) => new(other) { Until = Until, IsAsNormal = IsAsNormal };
}
