namespace EnsembleRunner.Sampling;

/// <summary>
/// The means and covariance of the distribution that members are drawn from, with its bounds and its copula. All but
/// the normal's come from the trapezoid rule over normal scores, which converges fast for so smooth an integrand.
/// </summary>
internal sealed record Moments(double[] Mean, double[] Sd, double[,] Correlation)
{
    public static Moments Of(Uncertainty uncertainty)
    {
        IReadOnlyList<Distribution> distributions = uncertainty.Distributions;
        static double At(Distribution distribution, double score) => distribution.Quantile(Probability.OfNormal(score));
        double[] mean =
        [
            .. distributions.Select(distribution => distribution is Normal normal ? normal.Mean : Expected(z => At(distribution, z), 14, 0.02)),
        ];
        double[] sd =
        [
            .. distributions.Select((distribution, i) =>
                distribution is Normal normal
                    ? normal.Sd
                    : Math.Sqrt(Expected(z => Math.Pow(At(distribution, z) - mean[i], 2), 14, 0.02))),
        ];

        double[,] correlation = new double[distributions.Count, distributions.Count];
        for (int i = 0; i < distributions.Count; i++)
            correlation[i, i] = 1;
        foreach ((int a, int i) in uncertainty.Correlated.Index())
        {
            foreach ((int b, int j) in uncertainty.Correlated.Take(a).Index())
            {
                double r = Math.Clamp(Numerics.Vectors.Dot(uncertainty.Root[b], uncertainty.Root[a]), -1, 1),
                    rest = Math.Sqrt(1 - r * r);
                correlation[i, j] = correlation[j, i] = r == 0 || (IsNormal(distributions[i]) && IsNormal(distributions[j])) ? r
                    : Expected(
                        z =>
                            (At(distributions[i], z) - mean[i]) * Expected(other => At(distributions[j], r * z + rest * other) - mean[j],
                                8, 0.25), 8, 0.25) / (sd[i] * sd[j]);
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
        double[] shared = Numerics.Vectors.Times(covariance, a);
        double variance = Numerics.Vectors.Dot(a, shared), spread = a.Select((x, i) => Math.Abs(x) * Sd[i]).Sum();
        if (variance <= 1e-12 * spread * spread)
            return;

        Numerics.Vectors.AddScaled(Mean, (value - Numerics.Vectors.Dot(a, Mean)) / variance, shared);
        for (int i = 0; i < n; i++)
        {
            Numerics.Vectors.AddScaled(covariance[i], -shared[i] / variance, shared);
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
    public static bool Exist(Distribution distribution) =>
        distribution is not Cauchy && (distribution is not Truncated { Whole: Cauchy } cut || double.IsFinite(cut.High - cut.Low));

    private static bool IsNormal(Distribution distribution) => distribution is Normal or Truncated { Whole: Normal, Mass: > 1 - 1e-12 };

    private static double Expected(Func<double, double> function, double reach, double step)
    {
        double sum = 0, total = 0;
        for (int i = -(int)(reach / step); i <= reach / step; i++)
        {
            double weight = Math.Exp(-0.5 * i * step * i * step);
            (sum, total) = (sum + weight * function(i * step), total + weight);
        }
        return sum / total;
    }
}
