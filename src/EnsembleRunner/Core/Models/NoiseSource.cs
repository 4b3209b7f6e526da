namespace EnsembleRunner.Models;

/// <summary>A source of noise.</summary>
/// <param name="Place">Its place among the disturbances.</param>
/// <param name="Row">
/// What it enters, with the states counted first. The extras follow them in a covariance, and else the values.
/// </param>
/// <param name="Sd">The standard deviation of the step that begins now.</param>
/// <param name="IsKick">Whether it adds up from each step's end, or is an error that holds for the step.</param>
/// <param name="Weights">How much of each source's own normal draw it takes, by that one's place.</param>
internal sealed record NoiseSource(int Place, int Row, Node Sd, bool IsKick, IReadOnlyDictionary<int, double> Weights);
