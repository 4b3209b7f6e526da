using EnsembleRunner.Numerics;

namespace EnsembleRunner.Sampling;

/// <summary>
/// Draws from the standard normal distribution within walls that leave little of it. One long chain learns the
/// region's shape and leaves a pool of points. Each draw is a short chain of its own from one of those.
/// </summary>
internal sealed class GibbsSampler
{
    private const int Rounds = 8, MinSweepsInRound = 400, PoolSize = 4096, SweepsForDraw = 8;

    private readonly List<Constraint> _walls;
    private readonly double[][] _pool;
    private double[][] _directions;

    public GibbsSampler(List<Constraint> walls, double[] inside)
    {
        _walls = walls;
        _directions = Vectors.Identity(inside.Length);
        double[] point = [.. inside];
        RandomStream random = new(0, -1, RandomStream.Shared);
        for (int round = 0; round < Rounds; round++)
            AlignWith(Chain(point, Math.Max(MinSweepsInRound, 10 * point.Length), random));
        _pool = Chain(point, PoolSize, random);
    }

    public double[] Draw(RandomStream random) => Chain([.. _pool[random.Below(PoolSize)]], SweepsForDraw, random)[^1];

    private double[][] Chain(double[] point, int sweeps, RandomStream random)
    {
        double[][] visited = new double[sweeps][];
        for (int sweep = 0; sweep < sweeps; sweep++)
        {
            foreach (double[] direction in _directions)
            {
                double next = NormalSegment.Within(_walls, point, direction).Quantile(Probability.Of(random.Uniform()));
                Vectors.AddScaled(point, next - Vectors.Dot(point, direction), direction);
            }
            visited[sweep] = [.. point];
        }
        return visited;
    }

    // Along the columns of their covariance's root the points are uncorrelated, so a thin region is crossed quickly.
    private void AlignWith(double[][] points)
    {
        IncrementalQr root = new(points[0].Length);
        double[] mean = Vectors.Mean(points);
        foreach (double[] point in points)
            root.Add([.. point.Zip(mean, (value, centre) => value - centre), 0]);
        if (Array.Exists(root.Rows, row => Vectors.Length(row) == 0))
            return;
        _directions = Array.ConvertAll(root.Rows, row => Vectors.Normalised(row[..^1]));
    }
}
