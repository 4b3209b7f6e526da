using EnsembleRunner.Sampling;

namespace EnsembleRunner.Sensitivity;

/// <summary>
/// Morris's elementary effects (1991), with the mu-star of Campolongo et al. (2007). A row is a path that moves each
/// unknown once, by half its probability. The levels are the middles of equally likely parts, so they are finite.
/// </summary>
internal sealed class MorrisDesign(Uncertainty uncertainty, ulong seed, int levels) : SensitivityDesign(uncertainty)
{
    // The first sum counts the rows. Each unknown then has those of its effects' sizes, values and squares.
    private const int Rows = 0, Shared = 1;
    private const int Sizes = 0, Effects = 1, Squares = 2, Each = 3;

    private readonly double[][] _values = [.. uncertainty.Distributions.Select(one => ValuesAtLevels(one, levels))];

    public override int Width => Unknowns + 1;

    public override int Sums => Shared + Each * Unknowns;

    public override string[] Columns => ["mu_star", "mu_star_low", "mu_star_high", "mu", "sigma"];

    public override double[][] Row(long row)
    {
        (int[] start, int[] order) = Path(row);
        List<double[]> points = [[.. start.Select((level, k) => _values[k][level])]];
        foreach (int k in order)
        {
            double[] moved = [.. points[^1]];
            moved[k] = _values[k][(start[k] + levels / 2) % levels];
            points.Add(moved);
        }
        return [.. points];
    }

    public override Action<ReadOnlySpan<double>, Span<double>> Adder(long row)
    {
        (int[] start, int[] order) = Path(row);
        return (values, sums) =>
        {
            sums[Rows]++;
            for (int step = 0; step < order.Length; step++)
            {
                int k = order[step];
                double move = start[k] < levels / 2 ? 0.5 : -0.5;
                double effect = (values[step + 1] - values[step]) / move;
                Span<double> own = sums.Slice(Shared + Each * k, Each);
                own[Sizes] += Math.Abs(effect);
                own[Effects] += effect;
                own[Squares] += effect * effect;
            }
        };
    }

    public override double[] Indices(ReadOnlySpan<double> sums, int unknown, double rounding)
    {
        bool varies = false;
        for (int k = 0; k < Unknowns; k++)
            varies |= sums[Shared + Each * k + Sizes] > rounding * sums[Rows];
        ReadOnlySpan<double> own = sums.Slice(Shared + Each * unknown, Each);
        double n = varies ? sums[Rows] : double.NaN;
        double muStar = own[Sizes] / n, mu = own[Effects] / n, square = own[Squares] / n;
        double sigma = Math.Sqrt(Math.Max(0, square - mu * mu) * n / (n - 1));
        double half = NormalQuantile975 * Math.Sqrt(Math.Max(0, square - muStar * muStar) / (n - 1));
        return [muStar, muStar - half, muStar + half, mu, sigma];
    }

    private static double[] ValuesAtLevels(Distribution distribution, int levels) =>
        [.. Enumerable.Range(0, levels).Select(i => distribution.Quantile(Probability.Of((i + 0.5) / levels)))];

    // The level at which each unknown starts, and the order in which they move.
    private (int[] Start, int[] Order) Path(long row)
    {
        RandomStream random = new(seed, row, RandomStream.Shared);
        int[] start = [.. Distributions.Select(_ => random.Below(levels))];
        int[] order = [.. Enumerable.Range(0, Unknowns).OrderBy(_ => random.Uniform())];
        return (start, order);
    }
}
