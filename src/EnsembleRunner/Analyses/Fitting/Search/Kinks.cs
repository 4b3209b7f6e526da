using EnsembleRunner.Execution;
using EnsembleRunner.Numerics;

namespace EnsembleRunner.Fitting;

/// <summary>
/// On a kink, such as max(0, q) at 0, a derivative tells of one side only, and at q^2 of neither. An unknown that
/// starts there never moves or seems to have no effect, so a search tries moves to both sides before it ends.
/// </summary>
internal static class Kinks
{
    private const double Unmoved = 1e-6;

    // As shares of an unknown's size. That of an unknown at zero is only a guess, so it gets more moves.
    private static readonly double[] Moves = [0.1, 1e-3];
    private static readonly double[] MovesFromZero = [1, 0.3, 0.1, 0.03, 0.01, 3e-3, 1e-3, 1e-4, 1e-5];

    // An unknown may also have no effect because it is far too small or too large, as a short correlation time is.
    private static readonly double[] Factors = [10, 0.1, 100, 0.01, 1e4, 1e-4];

    /// <summary>The points to try, all within the constraints.</summary>
    public static IEnumerable<double[]> Around(Misfit at, double[] start, FitSettings settings)
    {
        double[] point = at.Point, units = settings.Units(point);
        int[] suspects =
        [
            .. Enumerable.Range(0, point.Length)
                .Where(k => at.IsIdle(k, units[k]) || Math.Abs(point[k] - start[k]) <= Unmoved * units[k]),
        ];

        // At a tie of min(a, b), or at a * b = 0, only a move of both changes anything.
        List<int[]> groups = [.. suspects.Select(k => new[] { k })];
        if (suspects.Length > 1)
            groups.Add(suspects);
        foreach (double share in MovesFromZero)
        {
            foreach (int[] group in groups.Where(group => Moves.Contains(share) || group.All(k => point[k] == 0)))
            {
                if (Moved(point, group, share, settings) is { } above)
                    yield return above;
                if (Moved(point, group, -share, settings) is { } below)
                    yield return below;
            }
        }
        foreach (double factor in Factors)
        {
            foreach (int k in suspects.Where(k => point[k] != 0 && at.IsIdle(k, units[k])))
            {
                if (Moved(point, [k], (factor - 1) * point[k] / units[k], settings) is { } scaled)
                    yield return scaled;
            }
        }
    }

    private static double[]? Moved(double[] point, int[] group, double share, FitSettings settings)
    {
        double[] units = settings.Units(point), wanted = [.. point];
        foreach (int k in group)
            wanted[k] += share * units[k];
        if (QuadraticProgram.Nearest(wanted, units, settings.Constraints) is not { } allowed)
            return null;
        return group.Any(k => Math.Abs(allowed[k] - point[k]) > Unmoved * units[k]) ? settings.Clamp(allowed) : null;
    }
}
