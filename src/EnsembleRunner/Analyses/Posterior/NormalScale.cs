using EnsembleRunner.Numerics;
using EnsembleRunner.Sampling;

namespace EnsembleRunner.Posterior;

/// <summary>
/// The scale on which the prior is standard normal. Bounds, skew and correlation all lie in the map from it. A
/// name that follows from an equality keeps its coordinate, which is standard normal and changes no value.
/// </summary>
internal sealed class NormalScale(Uncertainty prior, PriorConstraints constraints)
{
    private const double Nudge = 1e-4, Farthest = 8;

    public int Size => prior.Names.Count;

    public PriorConstraints Constraints => constraints;

    public static double LogDensity(double[] point) =>
        -0.5 * (Vectors.Dot(point, point) + point.Length * Math.Log(Math.Tau));

    public double[] Values(double[] point)
    {
        double[] values = [.. Correlated(point).Select((z, i) => prior.Distributions[i].AtNormal(z))];
        constraints.Complete(values);
        return values;
    }

    /// <summary>For each coordinate of a point, the derivatives of the values by it.</summary>
    public double[][] Slopes(double[] point)
    {
        double[] values = Values(point);
        double[] Along(Func<int, bool> moves)
        {
            double[] shifted = Values([.. point.Select((z, i) => moves(i) ? z + Nudge : z)]);
            return [.. shifted.Zip(values, (after, before) => (after - before) / Nudge)];
        }

        if (prior.Correlated.Length > 0 || constraints.Dependent.Any())
            return [.. point.Select((_, k) => Along(i => i == k))];
        return [.. Along(_ => true).Select((slope, k) => Vectors.Unit(Size, k, slope))];
    }

    public double Violation(double[] point) => constraints.IsEmpty ? 0 : constraints.Violation(Values(point));

    /// <summary>
    /// What the constraints add to the log density of a point with these values: the dependent names' prior density,
    /// or minus infinity where one is broken.
    /// </summary>
    public double LogWeight(double[] values)
    {
        if (constraints.Violation(values) > 0)
            return double.NegativeInfinity;
        double log = 0;
        foreach (int i in constraints.Dependent)
        {
            double z = prior.Distributions[i].ProbabilityBelow(values[i]).ToNormal();
            log += LogDensity([z]) - LogSlope(i, z);
        }
        return double.IsFinite(log) ? log : double.NegativeInfinity;
    }

    /// <summary>The logarithm of the volume of values for each volume of points.</summary>
    public double LogStretch(double[] point) =>
        Correlated(point).Select((z, i) => constraints.Dependent.Contains(i) ? LogDensity([z]) : LogSlope(i, z)).Sum()
        + prior.Root.Sum(row => row[^1] > 0 ? Math.Log(row[^1]) : 0);

    /// <summary>A point with about these values. One that the prior rules out is moved to its edge.</summary>
    public double[] PointNear(double[] values, RandomStream random)
    {
        double[] point = new double[values.Length];
        for (int i = 0; i < point.Length; i++)
        {
            double z = prior.Distributions[i].ProbabilityBelow(values[i]).ToNormal();
            point[i] = double.IsFinite(z) ? z : Math.CopySign(Farthest * (1 + random.Uniform()) / 2, z);
        }

        // Forward substitution takes the correlation out again.
        foreach ((int row, double[] root) in prior.Root.Index())
        {
            double explained = Enumerable.Range(0, row).Sum(k => root[k] * point[prior.Correlated[k]]);
            int name = prior.Correlated[row];
            point[name] = root[row] > 0 ? (point[name] - explained) / root[row] : random.Normal();
        }
        return point;
    }

    private double LogSlope(int name, double z)
    {
        double rise = prior.Distributions[name].AtNormal(z + Nudge) - prior.Distributions[name].AtNormal(z - Nudge);
        return Math.Log(Math.Max(double.Epsilon, rise / (2 * Nudge)));
    }

    private double[] Correlated(double[] point)
    {
        double[] correlated = [.. point];
        foreach ((int row, double[] root) in prior.Root.Index())
            correlated[prior.Correlated[row]] = root.Select((factor, k) => factor * point[prior.Correlated[k]]).Sum();
        return correlated;
    }
}
