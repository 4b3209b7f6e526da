namespace EnsembleRunner.Tests.Kernels;

/// <summary>
/// Butcher's order conditions, one for each rooted tree. For a Rosenbrock method, a vertex with a single child takes
/// alpha + gamma in place of alpha (Hairer and Wanner, IV.7). A Runge-Kutta method has no gamma.
/// </summary>
internal sealed class OrderConditions(double[][] alpha, double[][]? gamma = null)
{
    private const double Rounding = 1e-13;

    /// <summary>The highest order up to which the weights meet every condition.</summary>
    public int OrderOf(double[] weights)
    {
        int order = 0;
        while (Trees(order + 1).All(tree => Math.Abs(Dot(weights, StageWeights(tree)) - 1 / tree.Density) < Rounding))
            order++;
        return order;
    }

    public static double Dot(double[] a, double[] b) => a.Zip(b, (x, y) => x * y).Sum();

    // Every ordering of the children is listed, which only repeats some conditions.
    private static IEnumerable<Tree> Trees(int vertices) => Forests(vertices - 1).Select(forest => new Tree(forest));

    private static IEnumerable<Tree[]> Forests(int vertices)
    {
        if (vertices == 0)
            yield return [];
        for (int first = 1; first <= vertices; first++)
        {
            foreach (var tree in Trees(first))
            {
                foreach (var rest in Forests(vertices - first))
                    yield return [tree, .. rest];
            }
        }
    }

    private double[] StageWeights(Tree tree)
    {
        double[] product = [.. alpha.Select(_ => 1.0)];
        foreach (var child in tree.Children)
        {
            var inner = StageWeights(child);
            for (int i = 0; i < product.Length; i++)
            {
                double fromJacobian = gamma is not null && tree.Children.Length == 1 ? Dot(gamma[i], inner) : 0;
                product[i] *= Dot(alpha[i], inner) + fromJacobian;
            }
        }
        return product;
    }

    private sealed record Tree(Tree[] Children)
    {
        public int Vertices => 1 + Children.Sum(child => child.Vertices);

        public double Density => Children.Aggregate((double)Vertices, (product, child) => product * child.Density);
    }
}
