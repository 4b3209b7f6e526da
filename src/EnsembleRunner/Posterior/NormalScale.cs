using EnsembleRunner.Numerics;
using EnsembleRunner.Sampling;

namespace EnsembleRunner.Posterior;

/// <summary>
/// The scale on which the prior is standard normal. Bounds, skew and correlation all lie in the map from it.
/// </summary>
internal sealed class NormalScale(Uncertainty prior)
{
    private const double Nudge = 1e-4, Farthest = 8;

    public int Size => prior.Names.Count;

    public static double LogDensity(double[] point) =>
        -0.5 * (Vectors.Dot(point, point) + point.Length * Math.Log(Math.Tau));

    public double[] Values(double[] point) => [.. Mixed(point).Select((z, i) => prior.Laws[i].AtNormal(z))];

    /// <summary>The logarithm of the volume of values for each volume of points.</summary>
    public double LogStretch(double[] point) =>
        Mixed(point)
            .Select((z, i) =>
                Math.Log(Math.Max(double.Epsilon,
                    (prior.Laws[i].AtNormal(z + Nudge) - prior.Laws[i].AtNormal(z - Nudge)) / (2 * Nudge)))).Sum()
        + prior.Root.Sum(row => row[^1] > 0 ? Math.Log(row[^1]) : 0);

    /// <summary>A point with about these values. One that the prior rules out is moved to its edge.</summary>
    public double[] PointNear(double[] values, Dice dice)
    {
        double[] point = [.. values.Select((value, i) => prior.Laws[i].ShareBelow(value).ToNormal())
            .Select(z => double.IsFinite(z) ? z : Math.CopySign(Farthest * (1 + dice.Uniform()) / 2, z))];
        foreach ((int row, double[] root) in prior.Root.Index())
        {
            double rest =
                point[prior.Correlated[row]] - Enumerable.Range(0, row).Sum(k => root[k] * point[prior.Correlated[k]]);
            point[prior.Correlated[row]] = root[row] > 0 ? rest / root[row] : dice.Normal();
        }
        return point;
    }

    private double[] Mixed(double[] point)
    {
        double[] mixed = [.. point];
        foreach ((int row, double[] root) in prior.Root.Index())
            mixed[prior.Correlated[row]] = root.Select((factor, k) => factor * point[prior.Correlated[k]]).Sum();
        return mixed;
    }
}
