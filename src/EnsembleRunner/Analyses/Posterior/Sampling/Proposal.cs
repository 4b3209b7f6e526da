using EnsembleRunner.Sampling;

namespace EnsembleRunner.Posterior;

/// <summary>
/// What the chains know of the posterior's shape: a mixture, in coordinates that a map may have bent.
/// </summary>
internal sealed class Proposal(MixturePart[] parts, TriangularMap? map, Screen? screen = null)
{
    private static readonly double[] Blends = [0, 0.15, 0.5];

    private readonly Mixture _mixture = new(parts);
    private readonly MixturePart _largest = parts.MaxBy(part => part.Weight)!;

    public MixturePart[] Parts => parts;

    public TriangularMap? Map => map;

    public Screen? Screen => screen;

    public double[] Draw(RandomStream random)
    {
        while (true)
        {
            double[] point = Back(_mixture.Draw(random));
            if (screen is null || random.Uniform() < screen.Chance(point, Pulled(point, _mixture.LogDensity)))
                return point;
        }
    }

    public double LogDensity(double[] point)
    {
        double plain = Pulled(point, _mixture.LogDensity);
        return screen is null ? plain : plain + Math.Log(screen.Chance(point, plain) / screen.Passing);
    }

    /// <summary>A Crank-Nicolson step about the largest part.</summary>
    public double[] StepFrom(double[] point, double size, RandomStream random) =>
        Back(_largest.StepFrom(map?.Forth(point).Point ?? point, size, random));

    /// <summary>The log density that such a step leaves as it is, but for a constant.</summary>
    public double LogUnderSteps(double[] point) => Pulled(point, _largest.LogNormal);

    /// <summary>
    /// A better proposal for some new points. Few points fit many numbers badly, so this one and several new ones are
    /// fitted to the first half, and compete for the second.
    /// </summary>
    public Proposal Refitted(double[][] points, RandomStream random)
    {
        List<Func<double[][], Proposal>> ways = [_ => new(parts, map)];
        if (Mixture.Distinct(points).Length > 4 * points[0].Length)
            ways.Add(some => new(Mixture.Fit(some, random).Parts, null));
        if (TriangularMap.Suits(points))
            ways.Add(some => Mapped(some, random));
        foreach (double share in parts.Length == 1 && map is null ? Blends : [])
            ways.Add(some => new([parts[0].Towards(Mixture.Single(some).Parts[0], share)], null));
        double[][] first = points[..(points.Length / 2)], second = points[(points.Length / 2)..];
        return ways.MaxBy(way => second.Sum(way(first).LogDensity))!(points);
    }

    private static Proposal Mapped(double[][] points, RandomStream random)
    {
        TriangularMap map = TriangularMap.Fit(points);
        return new(Mixture.Fit(Array.ConvertAll(points, point => map.Forth(point).Point), random).Parts, map);
    }

    private double[] Back(double[] mapped) => map?.Back(mapped) ?? mapped;

    private double Pulled(double[] point, Func<double[], double> logDensity)
    {
        (double[] mapped, double logStretch) = map?.Forth(point) ?? (point, 0);
        return logDensity(mapped) + logStretch;
    }
}
