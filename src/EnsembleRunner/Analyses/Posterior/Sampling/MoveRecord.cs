namespace EnsembleRunner.Posterior;

internal enum MoveKind
{
    /// <summary>An independent draw from the mixture.</summary>
    Fresh,

    /// <summary>A <see cref="DifferentialStep"/>.</summary>
    Differential,

    /// <summary>A Crank-Nicolson step about the mixture's largest part.</summary>
    CrankNicolson,

    /// <summary>A Crank-Nicolson step about the <see cref="LocalNormal"/> at the chain's own point.</summary>
    GaussNewton,

    /// <summary>
    /// A step in one coordinate, with those that follow it drawn again (Knorr-Held and Rue 2002). It reaches the neck
    /// of a funnel or the end of a ridge at once.
    /// </summary>
    Block,
}

/// <summary>One kind of move in one round of the chains: how it is used, and how it has done.</summary>
internal sealed class MoveRecord
{
    /// <summary>The sizes that a Crank-Nicolson step may have.</summary>
    public static readonly double[] Sizes = [1, 0.7, 0.45, 0.28, 0.17, 0.1, 0.05];

    // Every size keeps this share of the best one's use, since another may suit a part of the posterior better.
    private const double MinUseOfSize = 0.1;

    /// <summary>The share of the work that it gets.</summary>
    public double Share { get; set; }

    /// <summary>How often each size is used, relative to the others.</summary>
    public double[] Uses { get; init; } = Array.ConvertAll(Sizes, _ => 1.0);

    public Acceptance Acceptance { get; init; } = new();

    public double[] TriesOfSize { get; init; } = new double[Sizes.Length];

    /// <summary>For each size, the sum of the accepted steps' squares, in the posterior's variances.</summary>
    public double[] JumpsOfSize { get; init; } = new double[Sizes.Length];

    /// <summary>The mean squared jump of a try.</summary>
    public double Jump => Acceptance.Tried > 0 ? JumpsOfSize.Sum() / Acceptance.Tried : 0;

    public void Count(int size, bool isAccepted, double jump)
    {
        Acceptance.Count(isAccepted);
        TriesOfSize[size]++;
        JumpsOfSize[size] += isAccepted ? jump : 0;
    }

    /// <summary>The record for the next round, which favours the sizes that have jumped furthest.</summary>
    public MoveRecord Next(double share)
    {
        double[] jumps = [.. JumpsOfSize.Zip(TriesOfSize, (sum, tries) => sum / Math.Max(1, tries))];
        double best = jumps.Max();
        double[] uses = Array.ConvertAll(jumps, jump => Math.Max(MinUseOfSize, Math.Pow(jump / best, 2)));
        return new MoveRecord { Share = share, Uses = best > 0 ? uses : Uses };
    }
}
