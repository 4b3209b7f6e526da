using EnsembleRunner.Sampling;

namespace EnsembleRunner.Sensitivity;

/// <summary>
/// Morris's elementary effects (1991), with the mu-star of Campolongo et al. (2007). A row is a path that moves each
/// unknown once, by half its probability. The levels are the middles of equally likely parts, so they are finite.
/// </summary>
internal sealed class MorrisDesign(Uncertainty uncertainty, ulong seed, int levels) : SensitivityDesign(uncertainty)
{
    private const int Each = 3;

    private readonly double[][] _values =
    [
        .. uncertainty.Distributions.Select(
            distribution => Enumerable.Range(0, levels).Select(i => distribution.Quantile(Probability.Of((i + 0.5) / levels))).ToArray()),
    ];

    public override int Width => Unknowns + 1;

    public override int Sums => 1 + Each * Unknowns;

    public override string[] Columns => ["mu_star", "mu_star_low", "mu_star_high", "mu", "sigma"];

    public override double[][] Row(long row)
    {
        (int[] start, int[] order) = Path(row);
        List<double[]> points = [[.. start.Select((level, k) => _values[k][level])]];
        foreach (int k in order)
            points.Add(
            [
                .. points[^1].AsSpan(0, k), _values[k][(start[k] + levels / 2) % levels], .. points[^1].AsSpan(k + 1),
            ]);
        return [.. points];
    }

    public override Action<ReadOnlySpan<double>, Span<double>> Adder(long row)
    {
        (int[] start, int[] order) = Path(row);
        return (values, sums) =>
        {
            sums[0]++;
            for (int step = 0; step < order.Length; step++)
            {
                double effect = (values[step + 1] - values[step]) / (start[order[step]] < levels / 2 ? 0.5 : -0.5);
                Span<double> own = sums.Slice(1 + Each * order[step], Each);
                (own[0], own[1], own[2]) = (own[0] + Math.Abs(effect), own[1] + effect, own[2] + effect * effect);
            }
        };
    }

    public override double[] Indices(ReadOnlySpan<double> sums, int unknown, double rounding)
    {
        bool varies = false;
        for (int k = 0; k < Unknowns; k++)
            varies |= sums[1 + Each * k] > rounding * sums[0];
        ReadOnlySpan<double> own = sums.Slice(1 + Each * unknown, Each);
        double n = varies ? sums[0] : double.NaN, size = own[0] / n, mean = own[1] / n, square = own[2] / n;
        double half = NormalQuantile975 * Math.Sqrt(Math.Max(0, square - size * size) / (n - 1));
        return [size, size - half, size + half, mean, Math.Sqrt(Math.Max(0, square - mean * mean) * n / (n - 1))];
    }

    private (int[] Start, int[] Order) Path(long row)
    {
        RandomStream random = new(seed, row, RandomStream.Shared);
        return ([.. Distributions.Select(_ => random.Below(levels))],
            [.. Enumerable.Range(0, Unknowns).OrderBy(_ => random.Uniform())]);
    }
}
