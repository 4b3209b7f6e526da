namespace EnsembleRunner.Models;

/// <summary>
/// Columns that take in new noise. Only their first <paramref name="Rank"/> rows can be other than zero.
/// </summary>
internal sealed record NoiseGroup(int Rank, IReadOnlyList<NoiseSource> Sources)
{
    public int Columns => Rank + Sources.Count;
}

/// <summary>A covariance to carry beside a system, as the columns of a square root.</summary>
/// <param name="Extras">The values that are uncertain, as variables.</param>
/// <param name="First">
/// The first columns, as changes of the values. Those of the states follow from the initial values.
/// </param>
/// <param name="Kept">How many of the first columns stay apart. The groups' columns follow them.</param>
/// <param name="Groups">The two groups.</param>
internal sealed record CovarianceFactor(
    Node[] Extras, IReadOnlyList<Dictionary<Node, Node>> First, int Kept, NoiseGroup[] Groups)
{
    /// <summary>Each measured quantity: its value, the measurement or NaN, and the variance of the error.</summary>
    public IReadOnlyList<(Node Value, Node Measurement, Node Variance)> Measured { get; init; } = [];

    public IReadOnlyList<Node> Reported { get; init; } = [];

    /// <summary>
    /// The linear limits of an update: a quantity, how far it may rise, and by how much more before it is held back.
    /// </summary>
    public IReadOnlyList<(Node Value, Node Room, Node Tolerance)> Limits { get; init; } = [];

    /// <summary>Whether the Jacobian is held from one freeze to the next.</summary>
    public bool IsFrozen { get; init; }

    /// <summary>The time between freezes. Without one, every output and every other stop is a freeze.</summary>
    public double? FrozenStep { get; init; }

    public int Columns => Kept + Groups.Sum(group => group.Columns);

    /// <summary>
    /// The outputs for each reported quantity: its mean, its share in each kept column, and each group's variance.
    /// </summary>
    public int OutputsEach => Kept + 3;

    /// <summary>
    /// With limits, the last output tells which of them held the update back, counted from 1. It is 0 if none did.
    /// </summary>
    public int OutputCount => 2 * Measured.Count + Reported.Count * OutputsEach + (Limits.Count > 0 ? 1 : 0);
}
