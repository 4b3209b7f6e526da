using EnsembleRunner.Kernels.Random;
using EnsembleRunner.Sampling;

namespace EnsembleRunner.Sensitivity;

/// <summary>
/// Sobol's indices by the estimators of Saltelli et al. (2010) and Jansen (1999). A row is the points A and B, and then
/// A with each unknown in turn from B.
/// </summary>
internal sealed class SobolDesign(Uncertainty uncertainty, ulong seed) : SensitivityDesign(uncertainty)
{
    // The sums of all unknowns: the rows, and for each row the mean of f(A) and f(B), their mean square and its square.
    private const int Rows = 0, Means = 1, Squares = 2, FourthPowers = 3, Shared = 4;

    // The sums of each unknown: the moments of its two estimators, and the change that it makes to f(A).
    private const int TotalMoments = 0, FirstMoments = 3, Changes = 6, Each = 7;

    // An estimator's moments: its terms, their squares, and their products with the row's mean square.
    private const int Terms = 0, TermSquares = 1, Products = 2;

    private readonly Sobol _sequence = new(2 * uncertainty.Names.Count);

    public override int Width => Unknowns + 2;

    public override int Sums => Shared + Each * Unknowns;

    public override string[] Columns => ["total", "total_low", "total_high", "first", "first_low", "first_high"];

    public override double[][] Row(long row)
    {
        double[] a = [.. Distributions.Select((distribution, k) => distribution.Quantile(At(row, k)))];
        double[] b = [.. Distributions.Select((distribution, k) => distribution.Quantile(At(row, Unknowns + k)))];
        return [a, b, .. b.Select((value, k) => (double[])[.. a.AsSpan(0, k), value, .. a.AsSpan(k + 1)])];
    }

    public override Action<ReadOnlySpan<double>, Span<double>> Adder(long row) => Add;

    // The intervals treat the rows as independent, by the delta method, and so are wider than the design deserves.
    public override double[] Indices(ReadOnlySpan<double> sums, int unknown, double rounding)
    {
        double n = sums[Rows], mean = sums[Means] / n, second = sums[Squares] / n, fourth = sums[FourthPowers] / n;
        double variance = second - mean * mean;
        bool varies = variance > rounding * rounding && variance > 1e-12 * second;
        double[] WithInterval(double partialVariance, ReadOnlySpan<double> moments)
        {
            double index = varies ? partialVariance / variance : double.NaN;
            double rowVariance = moments[TermSquares] / n - 2 * index * moments[Products] / n + index * index * fourth
                - Math.Pow(moments[Terms] / n - index * second, 2);
            double half = NormalQuantile975 * Math.Sqrt(Math.Max(0, rowVariance) / (n - 1)) / variance;
            return [index, index - half, index + half];
        }

        ReadOnlySpan<double> own = sums.Slice(Shared + Each * unknown, Each);
        ReadOnlySpan<double> total = own[TotalMoments..], first = own[FirstMoments..];
        return
        [
            .. WithInterval(total[Terms] / n, total),
            .. WithInterval((first[Terms] - mean * own[Changes]) / n, first),
        ];
    }

    private static void Add(ReadOnlySpan<double> values, Span<double> sums)
    {
        double a = values[0], b = values[1], square = (a * a + b * b) / 2;
        sums[Rows]++;
        sums[Means] += (a + b) / 2;
        sums[Squares] += square;
        sums[FourthPowers] += square * square;
        for (int k = 0; k < values.Length - 2; k++)
        {
            Span<double> own = sums.Slice(Shared + Each * k, Each);
            double change = values[2 + k] - a;
            AddTerm(own[TotalMoments..], change * change / 2, square);
            AddTerm(own[FirstMoments..], b * change, square);
            own[Changes] += change;
        }
    }

    private static void AddTerm(Span<double> moments, double term, double square)
    {
        moments[Terms] += term;
        moments[TermSquares] += term * term;
        moments[Products] += term * square;
    }

    // Each dimension of the sequence is scrambled by a key of its own.
    private Probability At(long row, int dimension)
    {
        ulong key = Hash.Mix(Hash.Mix(seed) + (ulong)dimension);
        return Probability.Of(Philox.ToUniform(_sequence.Coordinate(row, dimension, key)));
    }
}
