using EnsembleRunner.Sampling;
using MathNet.Numerics.Statistics;

namespace EnsembleRunner.Posterior;

/// <summary>
/// Thins fresh proposals before they are solved, by the weight that a surrogate foretells. What passes is a proposal
/// with a known density, nearer to the posterior, so the chains stay exact however wrong the surrogate is.
/// </summary>
/// <param name="Surrogate">The surrogate of the log density.</param>
/// <param name="UsualLogWeight">The foretold weight of the posterior's usual point.</param>
/// <param name="Passing">The share of proposals that pass.</param>
internal sealed record Screen(Surrogate Surrogate, double UsualLogWeight, double Passing)
{
    // A foretold weight is kept within these multiples of the usual one, so that no region is shut out.
    private const double Least = 0.1, Most = 12;
    private const int Counted = 20_000;

    public static Screen Of(Surrogate surrogate, Proposal plain, double[][] ofPosterior, RandomStream random)
    {
        double usual = ofPosterior.Select(point => surrogate.At(point) - plain.LogDensity(point)).Median();
        Screen screen = new(surrogate, usual, 1);
        double passing = Enumerable.Range(0, Counted).Select(_ => plain.Draw(random))
            .Average(point => screen.Chance(point, plain.LogDensity(point)));
        return screen with { Passing = passing };
    }

    /// <summary>The chance that a proposal passes, given its log density before the screen.</summary>
    public double Chance(double[] point, double logDensity)
    {
        double weight = Math.Exp(Surrogate.At(point) - logDensity - UsualLogWeight);
        return (double.IsNaN(weight) ? Least : Math.Clamp(weight, Least, Most)) / Most;
    }
}
