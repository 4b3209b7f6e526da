namespace EnsembleRunner.Posterior;

/// <summary>The coordinates of which a block move steps one. All the others are then drawn again.</summary>
internal sealed record Block(int[] Held)
{
    // A coordinate follows the others if they leave it this share of its sd, and along a curve if that gains this much
    // log density over a line.
    private const double Narrow = 0.35, Curved = 0.5;

    /// <summary>
    /// The blocks that walk along the thin, curved ridges of some points, if they have any. A ridge may be easy to
    /// follow by one coordinate and hard by another, so two orders are tried.
    /// </summary>
    public static Block[] AlongRidges(double[][] cloud)
    {
        if (!TriangularMap.Suits(cloud))
            return [];
        Block?[] blocks = [Of(TriangularMap.Fit(cloud), cloud), Of(TriangularMap.Fit(cloud, widestFirst: true), cloud)];
        return [.. blocks.OfType<Block>()];
    }

    private static Block? Of(TriangularMap map, double[][] cloud)
    {
        double[][] points = Array.ConvertAll(cloud, map.Scaled);
        int[] order = Array.ConvertAll(map.Conditionals, one => one.Coordinate);
        bool Follows(Conditional one) => points.Average(one.LogSdAt) < Math.Log(Narrow);
        bool IsCurved(Conditional one, int place) => Follows(one) && one.Mean.Any(term => term.Second >= 0)
            && one.Score(points) - Conditional.Linear(one.Coordinate, order[..place], points).Score(points) > Curved;

        int[] held = [.. map.Conditionals.Where(one => !Follows(one)).Select(one => one.Coordinate)];
        return held.Length > 0 && map.Conditionals.Where(IsCurved).Any() ? new Block(held) : null;
    }
}
