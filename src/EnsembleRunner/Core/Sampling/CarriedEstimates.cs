using EnsembleRunner.Numerics;

namespace EnsembleRunner.Sampling;

/// <summary>What is known of the estimates of <c>--from</c>, beyond their means and covariance.</summary>
/// <param name="Verb">The verb that found them.</param>
/// <param name="Names">All of them, also those without a standard error.</param>
/// <param name="Values">Their values.</param>
/// <param name="Limits">Their bounds and linear constraints, with an entry for each name.</param>
/// <param name="Priors">The study's own distributions, which the estimates have replaced.</param>
/// <param name="Where">Where they came from.</param>
internal sealed record CarriedEstimates(
    string Verb, string[] Names, double[] Values, IReadOnlyList<Constraint> Limits,
    IReadOnlyDictionary<string, Distribution> Priors, Location Where)
{
    /// <summary>Whether the mean and covariance already take the limits into account, and must not be cut.</summary>
    public bool HasFinalMoments => Verb is "filter" or "sample";
}
