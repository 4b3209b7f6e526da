using EnsembleRunner.Numerics;

namespace EnsembleRunner.Sampling;

/// <summary>
/// The standard normal distribution within linear walls, whose rows have length 1. Draws are by rejection, which is
/// exact. Where the walls leave too little for that, they come from a Gibbs sampler.
/// </summary>
internal sealed class CutStandardNormal
{
    private const int MaxTries = 64, MinDraws = 8192, MaxDraws = 200_000;
    private const double WorkForMoments = 2e8;

    // A wall this many sds from the mode changes no moment by more than 1e-7.
    private const double Far = 6;

    private readonly List<Constraint> _walls;
    private readonly Lazy<GibbsSampler> _gibbs;

    private CutStandardNormal(List<Constraint> walls, double[] inside)
    {
        _walls = walls;
        Inside = inside;
        _gibbs = new(() => new GibbsSampler(walls, inside));
    }

    /// <summary>A point near the mode that touches no wall.</summary>
    public double[] Inside { get; }

    private int Size => Inside.Length;

    /// <summary>Null if the walls leave no room.</summary>
    public static CutStandardNormal? Of(int size, List<Constraint> walls)
    {
        double[] units = [.. Enumerable.Repeat(1.0, size)];
        for (double margin = 1e-2; margin > 1e-10; margin /= 10)
        {
            List<Constraint> narrower = walls.ConvertAll(wall => wall with { Limit = wall.Limit - margin });
            if (QuadraticProgram.Nearest(new double[size], units, narrower) is { } inside)
                return new CutStandardNormal(walls, inside);
        }
        return null;
    }

    public bool Contains(double[] point) => _walls.TrueForAll(wall => wall.Excess(point) <= 0);

    public double[] Draw(RandomStream random)
    {
        for (int tries = 0; tries < MaxTries; tries++)
        {
            double[] point = random.Normals(Size);
            if (Contains(point))
                return point;
        }
        return _gibbs.Value.Draw(random);
    }

    /// <summary>Exact if the near walls are parallel, and otherwise from draws with a fixed seed.</summary>
    public (double[] Mean, double[][] Covariance) Moments()
    {
        List<Constraint> near = _walls.FindAll(wall => wall.Excess(Inside) > -Far);
        double[] axis = near.Count > 0 ? near[0].A : new double[Size];
        if (near.TrueForAll(wall => Math.Abs(Vectors.Dot(wall.A, axis)) > 1 - 1e-12))
            return SlabMoments(near, axis);
        return SampledMoments();
    }

    private (double[] Mean, double[][] Covariance) SlabMoments(List<Constraint> walls, double[] axis)
    {
        Sampling.Moments along = Sampling.Moments.Of(
            new Uncertainty(["axis"], [NormalSegment.Within(walls, new double[Size], axis)], [], []));
        double[][] covariance = Vectors.Identity(Size);
        for (int i = 0; i < Size; i++)
            Vectors.AddScaled(covariance[i], (along.Sd[0] * along.Sd[0] - 1) * axis[i], axis);
        return (Array.ConvertAll(axis, entry => entry * along.Mean[0]), covariance);
    }

    private (double[] Mean, double[][] Covariance) SampledMoments()
    {
        int count = (int)Math.Clamp(WorkForMoments / Size / Size, MinDraws, MaxDraws), kept = 0;
        double[][] whole = new double[count][], cut = new double[count][];
        for (int i = 0; i < count; i++)
        {
            RandomStream random = new(0, i, RandomStream.Shared);
            whole[i] = random.Normals(Size);
            bool isInside = Contains(whole[i]);
            cut[i] = isInside ? whole[i] : Draw(random);
            kept += isInside ? 1 : 0;
        }
        (double[] mean, double[][] covariance) = Vectors.MeanAndCovariance(cut);
        if (kept < 0.8 * count)
            return (mean, covariance);

        // The two samples share most points, and so most of their error, which is known for the uncut one.
        (double[] wholeMean, double[][] wholeCovariance) = Vectors.MeanAndCovariance(whole);
        Vectors.AddScaled(mean, -1, wholeMean);
        for (int i = 0; i < Size; i++)
        {
            Vectors.AddScaled(covariance[i], -1, wholeCovariance[i]);
            covariance[i][i] += 1;
        }
        return (mean, covariance);
    }
}
