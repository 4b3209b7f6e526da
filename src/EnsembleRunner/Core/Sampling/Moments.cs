using EnsembleRunner.Numerics;

namespace EnsembleRunner.Sampling;

/// <summary>
/// The means and covariance of the distribution that members are drawn from, with its bounds and its copula. All but
/// the normal's come from the trapezoid rule over normal scores, which converges fast for so smooth an integrand.
/// </summary>
internal sealed record Moments(double[] Mean, double[] Sd, double[,] Correlation)
{
    // The grids of normal scores. A correlation is a double integral, so its grid is coarser.
    private static readonly ScoreGrid Fine = new(Reach: 14, Step: 0.02), Coarse = new(Reach: 8, Step: 0.25);

    public static Moments Of(Uncertainty uncertainty)
    {
        IReadOnlyList<Distribution> distributions = uncertainty.Distributions;
        int n = distributions.Count;
        double[] mean = new double[n], sd = new double[n];
        double[,] correlation = new double[n, n];
        for (int i = 0; i < n; i++)
        {
            (mean[i], sd[i]) = MeanAndSd(distributions[i]);
            correlation[i, i] = 1;
        }

        // The correlation of two values, from that of their normal scores.
        double OfValues(int i, int j, double r)
        {
            if (r == 0 || (IsNormal(distributions[i]) && IsNormal(distributions[j])))
                return r;
            double rest = Math.Sqrt(1 - r * r);
            double Deviation(int k, double score) => At(distributions[k], score) - mean[k];
            double SecondGiven(double z) => Expected(other => Deviation(j, r * z + rest * other), Coarse);
            return Expected(z => Deviation(i, z) * SecondGiven(z), Coarse) / (sd[i] * sd[j]);
        }
        foreach ((int a, int i) in uncertainty.Correlated.Index())
        {
            foreach ((int b, int j) in uncertainty.Correlated.Take(a).Index())
            {
                double ofScores = Math.Clamp(Vectors.Dot(uncertainty.Root[b], uncertainty.Root[a]), -1, 1);
                correlation[i, j] = correlation[j, i] = OfValues(i, j, ofScores);
            }
        }
        return new Moments(mean, sd, correlation);
    }

    /// <summary>The moments where some names are carried estimates, which are cut together or not at all.</summary>
    public static Moments Of(Uncertainty uncertainty, CarriedEstimates? carried)
    {
        Moments moments = Of(uncertainty.Unbounding(carried?.Names ?? []));
        if (carried is { HasFinalMoments: false })
            CutNormal.Of(carried, uncertainty, [])?.Replace(moments);
        return moments;
    }

    /// <summary>Sets a correlation, once both sds are right.</summary>
    public void SetCovariance(int i, int j, double covariance) =>
        Correlation[i, j] = Sd[i] * Sd[j] > 0 ? Math.Clamp(covariance / (Sd[i] * Sd[j]), -1, 1) : 0;

    /// <summary>Makes these the moments of their normal distribution, given that a . x has a value.</summary>
    public void Condition(double[] a, double value)
    {
        int n = Mean.Length;
        double[][] covariance = new double[n][];
        for (int i = 0; i < n; i++)
            covariance[i] = [.. Sd.Select((sd, j) => Sd[i] * sd * Correlation[i, j])];
        double[] shared = Vectors.Times(covariance, a);
        double variance = Vectors.Dot(a, shared);
        double maxSd = a.Select((x, i) => Math.Abs(x) * Sd[i]).Sum();
        if (variance <= 1e-12 * maxSd * maxSd)
            return;

        Vectors.AddScaled(Mean, (value - Vectors.Dot(a, Mean)) / variance, shared);
        for (int i = 0; i < n; i++)
        {
            Vectors.AddScaled(covariance[i], -shared[i] / variance, shared);
            Sd[i] = Math.Sqrt(Math.Max(0, covariance[i][i]));
        }
        for (int i = 0; i < n; i++)
        {
            foreach (int j in Enumerable.Range(0, n).Where(j => j != i))
                SetCovariance(i, j, covariance[i][j]);
        }
    }

    /// <summary>
    /// Whether a distribution has a variance. Only Cauchy's lacks one, unless it is bounded on both sides.
    /// </summary>
    public static bool Exist(Distribution distribution) => distribution switch
    {
        Cauchy => false,
        Truncated { Whole: Cauchy } cut => double.IsFinite(cut.High - cut.Low),
        _ => true,
    };

    private static bool IsNormal(Distribution distribution) =>
        distribution is Normal or Truncated { Whole: Normal, Mass: > 1 - 1e-12 };

    private static double At(Distribution distribution, double score) =>
        distribution.Quantile(Probability.OfNormal(score));

    private static (double Mean, double Sd) MeanAndSd(Distribution distribution)
    {
        if (distribution is Normal normal)
            return (normal.Mean, normal.Sd);
        double mean = Expected(z => At(distribution, z), Fine);
        double variance = Expected(z => Math.Pow(At(distribution, z) - mean, 2), Fine);
        return (mean, Math.Sqrt(variance));
    }

    // The mean of a function of a standard normal score.
    private static double Expected(Func<double, double> function, ScoreGrid grid)
    {
        (double reach, double step) = grid;
        double sum = 0, total = 0;
        for (int i = -(int)(reach / step); i <= reach / step; i++)
        {
            double weight = Math.Exp(-0.5 * i * step * i * step);
            sum += weight * function(i * step);
            total += weight;
        }
        return sum / total;
    }

    private readonly record struct ScoreGrid(double Reach, double Step);
}
