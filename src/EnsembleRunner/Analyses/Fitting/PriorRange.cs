using EnsembleRunner.Sampling;

namespace EnsembleRunner.Fitting;

/// <summary>A fit does not use the priors, so it says where its estimates contradict them.</summary>
internal static class PriorRange
{
    // The range of a distribution with an endless tail leaves out this probability on each side.
    private const double Tail = 5e-5, Rounding = 1e-9;

    public static IEnumerable<string> Warnings(FitSettings settings, double[] point)
    {
        foreach ((int k, string name) in settings.Unknowns.Index())
        {
            if (settings.PriorOf(name)?.Unbounded is not { } prior)
                continue;
            (double low, double high) = prior.Support;
            if (double.IsInfinity(high))
            {
                // A density that is highest at its lower end, as the exponential's is, has no tail there.
                low = prior is Gamma { Shape: <= 1 } ? low : prior.Quantile(Probability.Of(Tail));
                high = prior.Quantile(Probability.Of(1 - Tail));
            }
            double rounding = Rounding * Math.Abs(point[k]);
            if (point[k] < low - rounding || point[k] > high + rounding)
            {
                yield return Invariant($"The estimate of {name}, {point[k]:G6}, lies outside the range of its prior, ")
                    + Invariant($"{low:G3} to {high:G3}. ")
                    + "A fit does not use 'uncertain'. Give 'bounds' to hold it there.";
            }
        }
    }
}
