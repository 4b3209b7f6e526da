using EnsembleRunner.Results;
using EnsembleRunner.Sampling;

namespace EnsembleRunner.Posterior;

/// <summary>
/// The table <c>marginals</c>: each unknown's prior and posterior density, in bins around the posterior.
/// </summary>
internal static class Marginals
{
    public const string Name = "marginals";

    private const int Bins = 64;
    private const double Tail = 0.002;

    public static Table Of(Uncertainty prior, double[][] sortedDraws)
    {
        double[][] rows = [.. prior.Distributions.Zip(sortedDraws).SelectMany(one => Binned(one.First, one.Second))];
        string[] columns = ["low", "high", "prior", "posterior"];
        return new Table(Name, rows.Length,
        [
            new TextColumn("name", row => prior.Names[row / Bins]),
            .. columns.Select((column, i) => new DoubleColumn(column, Array.ConvertAll(rows, row => row[i]))),
        ]);
    }

    // The bins reach half the posterior's width past it, where the prior reaches that far.
    private static IEnumerable<double[]> Binned(Distribution distribution, double[] sorted)
    {
        int inTail = (int)(Tail * sorted.Length);
        double first = sorted[inTail], last = sorted[^(inTail + 1)];
        double low = Math.Clamp(distribution.Quantile(Probability.Of(Tail)), first - (last - first) / 2, first);
        double high = Math.Clamp(distribution.Quantile(Probability.Of(1 - Tail)), last, last + (last - first) / 2);
        int next = sorted.Count(value => value < low);
        for (int bin = 0; bin < Bins; bin++)
        {
            double from = double.Lerp(low, high, bin / (double)Bins);
            double to = double.Lerp(low, high, (bin + 1.0) / Bins);
            int before = next;
            while (next < sorted.Length && sorted[next] <= to)
                next++;
            double expected = distribution.ProbabilityBelow(to).Below - distribution.ProbabilityBelow(from).Below;
            yield return [from, to, expected / (to - from), (next - before) / (to - from) / sorted.Length];
        }
    }
}
