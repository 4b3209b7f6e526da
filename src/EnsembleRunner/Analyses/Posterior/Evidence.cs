using EnsembleRunner.Sampling;
using MathNet.Numerics.Statistics;

namespace EnsembleRunner.Posterior;

/// <summary>
/// The probability of the data under the model, by bridge sampling (Meng and Wong 1996). Each fresh proposal is a draw
/// from a known density and replaces one from the posterior, so the estimate needs no further solve.
/// </summary>
/// <param name="Log">Its logarithm, or NaN.</param>
/// <param name="Sd">The standard error of that.</param>
internal sealed record Evidence(double Log, double Sd)
{
    public const int MaxPairs = 8192;

    private const int MinPairs = 64, MaxIterations = 200, PriorDraws = 100_000;
    private const long PriorGeneration = -3;
    private const double Settled = 1e-9, Rough = 0.3;

    public static Evidence None { get; } = new(double.NaN, double.NaN);

    /// <param name="pairs">The pairs, from chains that have converged.</param>
    /// <param name="scale">The prior.</param>
    /// <param name="seed">The study's seed.</param>
    public static Evidence Of(IReadOnlyList<BridgePair> pairs, NormalScale scale, ulong seed)
    {
        if (pairs.Count < MinPairs)
            return None;
        double log = pairs.Select(pair => pair.OfChain).Median();
        double[] ofProposals = [], ofChains = [];
        for (int i = 0; i < MaxIterations; i++)
        {
            ofProposals = [.. pairs.Select(pair => 1 / (1 + Math.Exp(log - pair.OfProposal)))];
            ofChains = [.. pairs.Select(pair => 1 / (1 + Math.Exp(pair.OfChain - log)))];
            double change = Math.Log(ofProposals.Sum() / ofChains.Sum());
            log += change;
            if (!(Math.Abs(change) > Settled))
                break;
        }

        // The states of one chain are correlated, so each chain counts as one draw.
        double[] ofEachChain =
            [.. pairs.Zip(ofChains).GroupBy(one => one.First.Chain).Select(chain => chain.Average(one => one.Second))];
        (double kept, double keptVariance) = scale.Constraints.IsEmpty ? (1, 0) : KeptByConstraints(scale, seed);
        double variance = RelativeVariance(ofProposals) + RelativeVariance(ofEachChain) + keptVariance;
        log -= Math.Log(kept);
        return double.IsFinite(log) ? new Evidence(log, Math.Sqrt(variance)) : None;
    }

    public IEnumerable<string> Warnings() => Sd > Rough
        ? [Invariant($"'log_evidence' is rough, with a standard error of {Sd:G2}. Do not compare models by it.")]
        : [];

    // That of the mean.
    private static double RelativeVariance(double[] values) =>
        values.Variance() / Math.Pow(values.Mean(), 2) / values.Length;

    // The prior that constraints have cut must be divided by what is left of it.
    private static (double Share, double Variance) KeptByConstraints(NormalScale scale, ulong seed)
    {
        RandomStream random = new(seed, PriorGeneration, 0);
        double[] weights = new double[PriorDraws];
        for (int i = 0; i < weights.Length; i++)
            weights[i] = Math.Exp(scale.LogWeight(scale.Values(random.Normals(scale.Size))));
        return (weights.Mean(), RelativeVariance(weights));
    }
}

/// <summary>
/// The logarithm of the posterior over the proposals' density, at a chain's state and at its proposal.
/// </summary>
internal sealed record BridgePair(int Chain, double OfChain, double OfProposal);
