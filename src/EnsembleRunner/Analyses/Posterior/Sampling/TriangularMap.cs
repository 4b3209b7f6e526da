using EnsembleRunner.Numerics;

namespace EnsembleRunner.Posterior;

/// <summary>
/// A change of coordinates that makes a cloud of points nearly standard normal (Parno and Marzouk 2018). Each
/// coordinate is measured against its distribution given those before it, so the map is easy to invert.
/// </summary>
/// <param name="Centre">The cloud's mean.</param>
/// <param name="Sds">Its sd in each coordinate.</param>
/// <param name="Conditionals">Those of the centred and scaled coordinates, in order.</param>
internal sealed record TriangularMap(double[] Centre, double[] Sds, Conditional[] Conditionals)
{
    // The fit's work grows with the fourth power of the unknowns, and it needs so many distinct points for each.
    private const int MaxSize = 24, PointsForUnknown = 20;

    private const int MaxPoints = 1500, PointsForOrder = 400;

    public static bool Suits(double[][] cloud) =>
        cloud[0].Length is > 1 and <= MaxSize && Mixture.Distinct(cloud).Length > PointsForUnknown * cloud[0].Length;

    /// <summary>A map of which only <see cref="Scaled"/> is of use.</summary>
    public static TriangularMap ScalingOf(double[][] cloud)
    {
        (double[] centre, double[][] covariance) = Vectors.MeanAndCovariance(cloud);
        return new(centre, [.. covariance.Select((row, k) => Math.Sqrt(row[k]) + 1e-14)], []);
    }

    /// <param name="cloud">The points.</param>
    /// <param name="widestFirst">
    /// Whether to order the coordinates by their sd, and not by how well the map fits.
    /// </param>
    public static TriangularMap Fit(double[][] cloud, bool widestFirst = false)
    {
        TriangularMap scaling = ScalingOf(cloud);
        double[][] Some(int count) =>
            [.. Vectors.EvenlySpaced(cloud.Length, count).Select(i => scaling.Scaled(cloud[i]))];
        int[] byWidth = [.. Enumerable.Range(0, scaling.Sds.Length).OrderByDescending(k => scaling.Sds[k])];
        int[] order = widestFirst ? byWidth : BestOrder(Some(PointsForOrder), byWidth);
        return scaling with { Conditionals = InOrder(order, Some(MaxPoints)) };
    }

    /// <summary>A point in the new coordinates, and the logarithm of how much the map stretches volume there.</summary>
    public (double[] Point, double LogStretch) Forth(double[] point)
    {
        double[] scaled = Scaled(point), mapped = new double[point.Length];
        double logStretch = 0;
        foreach (Conditional one in Conditionals)
        {
            mapped[one.Coordinate] = one.Standardised(scaled);
            logStretch -= one.LogSdAt(scaled) + Math.Log(Sds[one.Coordinate]);
        }
        return (mapped, logStretch);
    }

    public double[] Scaled(double[] point) => [.. point.Select((value, k) => (value - Centre[k]) / Sds[k])];

    public double[] Back(double[] mapped)
    {
        double[] scaled = new double[mapped.Length];
        foreach (Conditional one in Conditionals)
        {
            double sd = Math.Exp(one.LogSdAt(scaled));
            scaled[one.Coordinate] = Monomial.Sum(one.Mean, scaled) + sd * mapped[one.Coordinate];
        }
        return [.. scaled.Select((value, k) => Centre[k] + Sds[k] * value)];
    }

    private static Conditional[] InOrder(int[] order, double[][] points) =>
        [.. order.Select((k, place) => Conditional.Linear(k, order[..place], points).Enriched(order[..place], points))];

    // The coordinates that the others shape the most come last, or else those that shape the others come first, as the
    // scale of a funnel does.
    private static int[] BestOrder(double[][] points, int[] byWidth)
    {
        int[] all = [.. Enumerable.Range(0, points[0].Length)];
        double[] gains = new double[all.Length], influences = new double[all.Length];
        foreach (int k in all)
        {
            int[] others = Array.FindAll(all, other => other != k);
            Conditional linear = Conditional.Linear(k, others, points), rich = linear.Enriched(others, points);
            gains[k] = rich.Score(points) - linear.Score(points);
            int[] shaping = [.. rich.Shaping];
            foreach (int other in shaping)
                influences[other] += gains[k] / shaping.Length;
        }
        int[][] rivals = [byWidth, [.. all.OrderBy(k => gains[k])], [.. all.OrderBy(k => gains[k] - influences[k])]];
        return rivals.MaxBy(order => InOrder(order, points).Sum(one => one.Score(points)))!;
    }
}
