using System.Numerics;
using EnsembleRunner.Numerics;
using EnsembleRunner.Sampling;
using MathNet.Numerics.IntegralTransforms;

namespace EnsembleRunner.Posterior;

/// <summary>
/// Rank-normalised split R-hat and effective sample sizes (Vehtari, Gelman, Simpson, Carpenter and Bürkner 2021).
/// </summary>
internal sealed record ChainDiagnostics(double Rhat, double Bulk, double Tail)
{
    public const double MaxRhat = 1.01, MinEffective = 400;

    private const int MinLength = 8, MaxDirectLag = 64;

    public bool HasConverged => Rhat <= MaxRhat && Bulk >= MinEffective && Tail >= MinEffective;

    /// <param name="draws">One quantity, chain after chain.</param>
    /// <param name="chains">The number of chains.</param>
    public static ChainDiagnostics Of(double[] draws, int chains)
    {
        if (draws.Length / chains < MinLength)
            return new(double.NaN, double.NaN, double.NaN);
        double[][] scores = Halves(NormalScores(draws, out double[] sorted), chains);
        double Below(double edge) =>
            Effective(Halves(Array.ConvertAll(draws, value => value <= edge ? 1.0 : 0), chains));
        return new(Math.Max(Ratio(scores), FoldedRatio(draws, sorted, chains)), Effective(scores),
            Math.Min(Below(sorted[sorted.Length / 20]), Below(sorted[^(sorted.Length / 20 + 1)])));
    }

    /// <summary>R-hat alone, which is far cheaper.</summary>
    public static double RhatOf(double[] draws, int chains) => draws.Length / chains < MinLength
        ? double.NaN
        : Math.Max(Ratio(Halves(NormalScores(draws, out double[] sorted), chains)), FoldedRatio(draws, sorted, chains));

    private static double FoldedRatio(double[] draws, double[] sorted, int chains)
    {
        double median = sorted[sorted.Length / 2];
        return Ratio(Halves(NormalScores(Array.ConvertAll(draws, value => Math.Abs(value - median)), out _), chains));
    }

    private static double[][] Halves(double[] values, int chains)
    {
        int length = values.Length / chains, half = length / 2;
        return [.. values.Chunk(length).SelectMany(chain => new[] { chain[..half], chain[^half..] })];
    }

    private static double[] NormalScores(double[] values, out double[] sorted)
    {
        int[] order = [.. Enumerable.Range(0, values.Length)];
        Array.Sort(sorted = [.. values], order);
        double[] scores = new double[values.Length];
        for (int first = 0, end = 0; first < order.Length; first = end)
        {
            while (end < order.Length && sorted[end].Equals(sorted[first]))
                end++;
            double score = Probability.Of(((first + 1 + end) / 2.0 - 0.375) / (order.Length + 0.25)).ToNormal();
            foreach (int place in order.AsSpan(first..end))
                scores[place] = score;
        }
        return scores;
    }

    private static (double[][] Centred, double Within, double Total) Variances(double[][] chains)
    {
        int length = chains[0].Length;
        double[] means = Array.ConvertAll(chains, chain => chain.Average());
        double[][] centred = [.. chains.Select((chain, i) => Array.ConvertAll(chain, value => value - means[i]))];
        double within = centred.Average(chain => Vectors.Dot(chain, chain)) / (length - 1), mean = means.Average();
        return (centred, within,
            within * (length - 1) / length + means.Sum(one => (one - mean) * (one - mean)) / (means.Length - 1));
    }

    private static double Ratio(double[][] chains)
    {
        (_, double within, double total) = Variances(chains);
        return Math.Sqrt(total / within);
    }

    // For chains that mix slowly, a Fourier transform gives every lag at once.
    private static double[] LaggedProducts(double[][] chains)
    {
        int padded = (int)BitOperations.RoundUpToPowerOf2((uint)(2 * chains[0].Length));
        Complex[] power = new Complex[padded];
        foreach (double[] chain in chains)
        {
            Complex[] spectrum = [.. chain.Select(value => (Complex)value), .. new Complex[padded - chain.Length]];
            Fourier.Forward(spectrum, FourierOptions.Matlab);
            for (int i = 0; i < padded; i++)
                power[i] += spectrum[i] * Complex.Conjugate(spectrum[i]) / chains.Length;
        }
        Fourier.Inverse(power, FourierOptions.Matlab);
        return Array.ConvertAll(power, value => value.Real);
    }

    // Pairs of autocorrelations are summed while they are positive, and kept from rising (Geyer 1992).
    private static double Effective(double[][] chains)
    {
        (double[][] centred, double within, double total) = Variances(chains);
        int length = chains[0].Length;
        Lazy<double[]> atAllLags = new(() => LaggedProducts(centred));
        double Correlation(int lag)
        {
            if (lag == 0)
                return 1;
            double products = lag > MaxDirectLag
                ? atAllLags.Value[lag]
                : centred.Average(chain => Vectors.Dot(chain.AsSpan(lag), chain.AsSpan(0, length - lag)));
            return 1 - (within - products / length) / total;
        }

        double time = -1, pair = double.PositiveInfinity;
        for (int lag = 0; lag + 1 < length; lag += 2)
        {
            pair = Math.Min(pair, Correlation(lag) + Correlation(lag + 1));
            if (!(pair > 0))
                break;
            time += 2 * pair;
        }
        return total > 0 ? chains.Length * length / Math.Max(time, 1 / Math.Log10(chains.Length * length)) : double.NaN;
    }
}
