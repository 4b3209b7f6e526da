namespace EnsembleRunner.Posterior;

internal static class ImportanceWeights
{
    /// <summary>The weights from their logarithms, relative to the largest so that none overflows.</summary>
    public static double[] Of(double[] logs)
    {
        double top = logs.Where(double.IsFinite).Max();
        return Array.ConvertAll(logs, log => double.IsFinite(log) ? Math.Exp(log - top) : 0);
    }

    public static double EffectiveSize(double[] weights) =>
        Math.Pow(weights.Sum(), 2) / weights.Sum(weight => weight * weight);
}
