namespace EnsembleRunner.Posterior;

internal static class ImportanceWeights
{
    /// <summary>The weights from their logarithms, relative to the largest so that none overflows.</summary>
    public static double[] Of(double[] logs)
    {
        double top = logs.Where(double.IsFinite).Max();
        return Array.ConvertAll(logs, log => double.IsFinite(log) ? Math.Exp(log - top) : 0);
    }

    /// <summary>
    /// The shape of a Pareto tail that is fitted to the largest weights (Zhang and Stephens 2009). Above 0.7, much of
    /// the target lies where the proposals hardly go (Vehtari, Simpson, Gelman, Yao and Gabry 2024).
    /// </summary>
    public static double ParetoShape(double[] logs)
    {
        const int MinTail = 20, Candidates = 40;
        int count = (int)Math.Min(logs.Length / 5.0, 3 * Math.Sqrt(logs.Length));
        if (count < MinTail || logs.Count(double.IsFinite) <= count)
            return double.NaN;
        double[] sorted = [.. Of(logs).Order()];
        double[] tail = Array.ConvertAll(sorted[^count..], weight => weight - sorted[^(count + 1)]);
        double Shape(double rate) => tail.Average(excess => Math.Log(1 - rate * excess));
        double[] rates = [.. Enumerable.Range(0, Candidates)
            .Select(j => 1 / tail[^1] + (1 - Math.Sqrt(Candidates / (j + 0.5))) / (3 * tail[count / 4]))];
        double[] logLikelihoods =
            Array.ConvertAll(rates, rate => count * (Math.Log(-rate / Shape(rate)) - Shape(rate) - 1));
        if (!Array.Exists(logLikelihoods, double.IsFinite))
            return double.NaN;
        double[] weights = Of(logLikelihoods);
        return Shape(rates.Zip(weights, (rate, weight) => rate * weight).Sum() / weights.Sum());
    }

    /// <summary>The share of such proposals that a chain in the target would accept.</summary>
    public static double Acceptance(double[] weights)
    {
        // The mean of the smaller of two weights, over the mean weight.
        double[] sorted = [.. weights.OrderDescending()];
        return sorted.Select((weight, rank) => weight * (2 * rank + 1)).Sum() / (sorted.Length * sorted.Sum());
    }

    public static double EffectiveSize(double[] weights) =>
        Math.Pow(weights.Sum(), 2) / weights.Sum(weight => weight * weight);
}
