using EnsembleRunner.Kernels.Random;
using EnsembleRunner.Sampling;

namespace EnsembleRunner.Sensitivity;

/// <summary>
/// Sobol's indices by the estimators of Saltelli et al. (2010) and Jansen (1999). A row is the points A and B, and then
/// A with each unknown in turn from B.
/// </summary>
internal sealed class SobolDesign(Uncertainty uncertainty, ulong seed) : SensitivityDesign(uncertainty)
{
    private const int Shared = 4, Each = 7;

    private readonly Sobol _sequence = new(2 * uncertainty.Names.Count);

    public override int Width => Unknowns + 2;

    public override int Sums => Shared + Each * Unknowns;

    public override string[] Columns => ["total", "total_low", "total_high", "first", "first_low", "first_high"];

    public override double[][] Row(long row)
    {
        double[] Point(int side) => [.. Distributions.Select((distribution, k) =>
            distribution.Quantile(
                Probability.Of(Philox.ToUniform(_sequence.Coordinate(
                    row, side * Unknowns + k, Hash.Mix(Hash.Mix(seed) + (ulong)(side * Unknowns + k)))))))];
        double[] a = Point(0), b = Point(1);
        return [a, b, .. b.Select((value, k) => (double[])[.. a.AsSpan(0, k), value, .. a.AsSpan(k + 1)])];
    }

    public override Action<ReadOnlySpan<double>, Span<double>> Adder(long row) => Add;

    // The intervals treat the rows as independent, by the delta method, and so are wider than the design deserves.
    public override double[] Indices(ReadOnlySpan<double> sums, int unknown, double rounding)
    {
        double n = sums[0], mean = sums[1] / n, variance = sums[2] / n - mean * mean, second = sums[2] / n,
            fourth = sums[3] / n;
        ReadOnlySpan<double> own = sums.Slice(Shared + Each * unknown, Each);
        double[] Index(double part, ReadOnlySpan<double> moments)
        {
            double index = variance > rounding * rounding && variance > 1e-12 * second ? part / variance : double.NaN;
            double spread = moments[1] / n - 2 * index * moments[2] / n + index * index * fourth
                - Math.Pow(moments[0] / n - index * second, 2);
            double half = NormalQuantile975 * Math.Sqrt(Math.Max(0, spread) / (n - 1)) / variance;
            return [index, index - half, index + half];
        }
        return [.. Index(own[0] / n, own[..3]), .. Index((own[3] - mean * own[6]) / n, own[3..6])];
    }

    private static void Add(ReadOnlySpan<double> values, Span<double> sums)
    {
        double a = values[0], b = values[1], square = (a * a + b * b) / 2;
        (sums[0], sums[1], sums[2], sums[3]) = (sums[0] + 1, sums[1] + (a + b) / 2, sums[2] + square,
            sums[3] + square * square);
        for (int k = 2; k < values.Length; k++)
        {
            Span<double> own = sums.Slice(Shared + Each * (k - 2), Each);
            double change = values[k] - a, total = change * change / 2, first = b * change;
            (own[0], own[1], own[2]) = (own[0] + total, own[1] + total * total, own[2] + total * square);
            (own[3], own[4], own[5], own[6]) = (own[3] + first, own[4] + first * first, own[5] + first * square,
                own[6] + change);
        }
    }
}
