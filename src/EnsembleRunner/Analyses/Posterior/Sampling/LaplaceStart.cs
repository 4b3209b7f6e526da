using EnsembleRunner.Sampling;

namespace EnsembleRunner.Posterior;

/// <summary>
/// The short way to the posterior: find its modes, put Laplace's approximation at each, and weigh draws from that by
/// the exact density.
/// </summary>
/// <param name="Proposal">The approximation.</param>
/// <param name="Draws">The draws.</param>
/// <param name="Weights">Their importance weights.</param>
internal sealed record LaplaceStart(Mixture Proposal, Particle[] Draws, double[] Weights)
{
    /// <summary>With more unknowns than this, tempering needs too many solves to be an alternative.</summary>
    public const int MaxUnknownsTempered = 30;

    private const int Weighed = 256;

    // The share of starts that were alone at their mode estimates the chance that another start finds a new one (Good
    // 1953).
    private const double MaxShareAlone = 0.15;

    private const double MinEffectiveShare = 0.08, MinWeightOfMode = 0.05;

    public double EffectiveShare => ImportanceWeights.EffectiveSize(Weights) / Weights.Length;

    /// <summary>The start, or null if the posterior is too rugged or too far from normal for it.</summary>
    public static LaplaceStart? Try(PosteriorDensity density, ModeCensus census)
    {
        bool mayTemper = density.Scale.Size <= MaxUnknownsTempered;
        if (census.Modes.Count == 0 || (mayTemper && (census.ShareAlone > MaxShareAlone || census.MayMissModes)))
            return null;
        if (Approximation(census.Heavy) is not { } proposal)
            return null;

        Particle[] draws = density.At(Array.ConvertAll(density.Streams(Weighed), proposal.Draw));
        if (!Array.Exists(draws, draw => double.IsFinite(draw.LogTarget)))
            return null;
        double[] logs = Array.ConvertAll(draws, draw => draw.LogTarget - proposal.LogDensity(draw.Point));
        LaplaceStart start = new(proposal, draws, ImportanceWeights.Of(logs));
        return mayTemper && start.EffectiveShare < MinEffectiveShare ? null : start;
    }

    // A light mode is proposed more often than it deserves, since its mass is only a guess.
    private static Mixture? Approximation(List<Mode> modes)
    {
        double top = modes.Max(mode => mode.LogMass);
        List<MixturePart> parts = [];
        foreach (Mode mode in modes)
        {
            if (Uncertainty.SquareRoot(mode.Shape.Covariance()) is not { } root || root.Any(row => !(row[^1] > 0)))
                return null;
            parts.Add(new MixturePart(Math.Max(MinWeightOfMode, Math.Exp(mode.LogMass - top)), mode.Top.Point, root));
        }
        double total = parts.Sum(part => part.Weight);
        return new Mixture([.. parts.Select(part => new MixturePart(part.Weight / total, part.Mean, part.Root))]);
    }
}
