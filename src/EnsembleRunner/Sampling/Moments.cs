namespace EnsembleRunner.Sampling;

/// <summary>
/// The means and covariance of the distribution that members are drawn from, with its bounds and its copula. All but
/// the normal's come from the trapezoid rule over normal scores, which converges fast for so smooth an integrand.
/// </summary>
internal sealed record Moments(double[] Mean, double[] Sd, double[,] Correlation)
{
    public static Moments Of(Uncertainty uncertainty)
    {
        IReadOnlyList<Distribution> laws = uncertainty.Laws;
        static double At(Distribution law, double score) => law.Quantile(Share.OfNormal(score));
        double[] mean =
        [
            .. laws.Select(law => law is Normal normal ? normal.Mean : Expected(z => At(law, z), 14, 0.02)),
        ];
        double[] sd =
        [
            .. laws.Select((law, i) =>
                law is Normal normal
                    ? normal.Sd
                    : Math.Sqrt(Expected(z => Math.Pow(At(law, z) - mean[i], 2), 14, 0.02))),
        ];

        double[,] correlation = new double[laws.Count, laws.Count];
        for (int i = 0; i < laws.Count; i++)
            correlation[i, i] = 1;
        foreach ((int a, int i) in uncertainty.Correlated.Index())
        {
            foreach ((int b, int j) in uncertainty.Correlated.Take(a).Index())
            {
                double r = Math.Clamp(Numerics.Vectors.Dot(uncertainty.Root[b], uncertainty.Root[a]), -1, 1),
                    rest = Math.Sqrt(1 - r * r);
                correlation[i, j] = correlation[j, i] = r == 0 || (IsNormal(laws[i]) && IsNormal(laws[j])) ? r
                    : Expected(
                        z =>
                            (At(laws[i], z) - mean[i]) * Expected(other => At(laws[j], r * z + rest * other) - mean[j],
                                8, 0.25), 8, 0.25) / (sd[i] * sd[j]);
            }
        }
        return new Moments(mean, sd, correlation);
    }

    /// <summary>
    /// Whether a distribution has a variance. Only Cauchy's lacks one, unless it is bounded on both sides.
    /// </summary>
    public static bool Exist(Distribution law) =>
        law is not Cauchy && (law is not Truncated { Whole: Cauchy } cut || double.IsFinite(cut.High - cut.Low));

    private static bool IsNormal(Distribution law) => law is Normal or Truncated { Whole: Normal, Mass: > 1 - 1e-12 };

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
