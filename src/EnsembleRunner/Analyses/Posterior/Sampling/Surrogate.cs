using EnsembleRunner.Numerics;

namespace EnsembleRunner.Posterior;

/// <summary>A cubic that is fitted to the log densities of some solved points.</summary>
/// <param name="Scaling">Centres and scales the coordinates.</param>
/// <param name="Terms">The coordinates that each term multiplies.</param>
/// <param name="Factors">Each term's factor.</param>
internal sealed record Surrogate(TriangularMap Scaling, int[][] Terms, double[] Factors)
{
    private const int PointsForTerm = 5, HeldOutOneIn = 5;

    // A larger error in the log density would spoil more proposals than it saves.
    private const double MaxError = 0.6;

    /// <summary>The surrogate, or null if the points are too few or it foretells some of them badly.</summary>
    public static Surrogate? Of(IEnumerable<Particle> solved)
    {
        Particle[] all = [.. solved.Where(one => double.IsFinite(one.LogTarget))];
        if (all.Length == 0 || TermsFor(all[0].Point.Length, all.Length / PointsForTerm) is not { } terms)
            return null;

        // Points far below the top matter little, and a cubic cannot follow them.
        double top = all.Max(one => one.LogTarget), usualDrop = all[0].Point.Length;
        double Weight(Particle one) => 1 / (1 + Math.Pow((top - one.LogTarget) / usualDrop, 3));

        Surrogate trial = Fit([.. all.Where((_, i) => i % HeldOutOneIn > 0)], terms, Weight);
        Particle[] heldOut = [.. all.Where((_, i) => i % HeldOutOneIn == 0)];
        double squares = heldOut.Sum(one => Math.Pow(Weight(one) * (trial.At(one.Point) - one.LogTarget), 2));
        double error = Math.Sqrt(squares / heldOut.Sum(one => Math.Pow(Weight(one), 2)));
        return error < MaxError ? Fit(all, terms, Weight) : null;
    }

    public double At(double[] point)
    {
        double[] scaled = Scaling.Scaled(point);
        double sum = 0;
        for (int i = 0; i < Terms.Length; i++)
            sum += Factors[i] * Product(Terms[i], scaled);
        return sum;
    }

    // The whole cubic if there is room for it, and else the quadratic with the pure cubes.
    private static int[][]? TermsFor(int size, int most)
    {
        if ((size + 1) * (size + 2) / 2 + size > most)
            return null;
        IEnumerable<int[]> Longer(IEnumerable<int[]> terms) => terms.SelectMany(
            term => Enumerable.Range(0, term.Length == 0 ? size : term[^1] + 1).Select(k => (int[])[.. term, k]));
        int[][] linear = [.. Longer([[]])], squares = [.. Longer(linear)], cubes = [.. Longer(squares)];
        int[][] quadratic = [[], .. linear, .. squares];
        bool hasRoom = quadratic.Length + cubes.Length <= most;
        return [.. quadratic, .. cubes.Where(term => hasRoom || term[0] == term[2])];
    }

    private static Surrogate Fit(Particle[] solved, int[][] terms, Func<Particle, double> weightOf)
    {
        TriangularMap scaling = TriangularMap.ScalingOf(Array.ConvertAll(solved, one => one.Point));
        IncrementalQr squares = new(terms.Length);
        foreach (Particle one in solved)
        {
            double[] scaled = scaling.Scaled(one.Point);
            double weight = weightOf(one);
            double[] row = [.. terms.Select(term => weight * Product(term, scaled)), weight * one.LogTarget];
            squares.Add(row);
        }
        return new Surrogate(scaling, terms, squares.Solve([.. squares.Rows.Select(row => row[^1])]));
    }

    private static double Product(int[] term, double[] point)
    {
        double product = 1;
        foreach (int k in term)
            product *= point[k];
        return product;
    }
}
