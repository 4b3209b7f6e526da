namespace EnsembleRunner.Sampling;

/// <summary>Named distributions, joined by a Gaussian copula.</summary>
/// <param name="Names">What is uncertain.</param>
/// <param name="Distributions">Each name's distribution.</param>
/// <param name="Correlated">The places of the names that are correlated with another.</param>
/// <param name="Root">The rows of a lower triangular square root of their correlation matrix.</param>
internal sealed record Uncertainty(
    IReadOnlyList<string> Names, IReadOnlyList<Distribution> Distributions, int[] Correlated, double[][] Root)
{
    /// <summary>
    /// Cholesky's factor of a symmetric matrix, or null if it is not positive semidefinite. MathNet's refuses the
    /// semidefinite ones, such as a correlation of 1.
    /// </summary>
    public static double[][]? SquareRoot(double[,] matrix, double rounding = 1e-10)
    {
        const double Singular = 1e-14;
        double[][] root = new double[matrix.GetLength(0)][];
        for (int i = 0; i < root.Length; i++)
        {
            root[i] = new double[i + 1];
            for (int j = 0; j <= i; j++)
            {
                double rest = matrix[i, j], scale = Math.Sqrt(matrix[i, i] * matrix[j, j]);
                for (int k = 0; k < j; k++)
                    rest -= root[i][k] * root[j][k];
                if (j == i)
                {
                    if (!(rest >= -rounding * scale))
                        return null;
                    root[i][i] = rest > Singular * scale ? Math.Sqrt(rest) : 0;
                }
                else if (root[j][j] != 0)
                {
                    root[i][j] = rest / root[j][j];
                }
                else if (Math.Abs(rest) > Math.Sqrt(rounding) * scale)
                {
                    // Below a zero on the diagonal, a semidefinite matrix has nothing left.
                    return null;
                }
            }
        }
        return root;
    }

    /// <summary>The root of a correlation matrix that is valid but for rounding.</summary>
    public static double[][] RootOf(double[,] correlation) =>
        SquareRoot(correlation) ?? Numerics.Semidefinite.Root(correlation)!;

    public Distribution? DistributionOf(string name) =>
        Distributions.Where((_, i) => Names[i] == name).FirstOrDefault();

    /// <summary>This with some names' bounds taken away.</summary>
    public Uncertainty Unbounding(IReadOnlyCollection<string> names)
    {
        Distribution Changed(Distribution old, int i) => names.Contains(Names[i]) ? old.Unbounded : old;
        return this with { Distributions = [.. Distributions.Select(Changed)] };
    }

    /// <summary>The joint distribution of the other names.</summary>
    public Uncertainty Without(IReadOnlyCollection<string> names)
    {
        int[] kept = [.. Enumerable.Range(0, Names.Count).Where(i => !names.Contains(Names[i]))];
        int[] rows = [.. Enumerable.Range(0, Correlated.Length).Where(row => kept.Contains(Correlated[row]))];
        double[,] matrix = new double[rows.Length, rows.Length];
        for (int i = 0; i < rows.Length; i++)
        {
            for (int j = 0; j <= i; j++)
                matrix[i, j] = Root[rows[i]].Zip(Root[rows[j]], (a, b) => a * b).Sum();
        }
        return new Uncertainty(
            [.. kept.Select(i => Names[i])], [.. kept.Select(i => Distributions[i])],
            [.. rows.Select(row => Array.IndexOf(kept, Correlated[row]))], RootOf(matrix));
    }

    /// <summary>Turns independent uniform numbers, one for each name, into a draw.</summary>
    public void Transform(Span<double> values)
    {
        Span<double> normals = Correlated.Length <= 256
            ? stackalloc double[Correlated.Length]
            : new double[Correlated.Length];
        for (int i = 0, next = 0; i < values.Length; i++)
        {
            Probability probability = Probability.Of(values[i]);
            if (next < Correlated.Length && Correlated[next] == i)
            {
                normals[next] = probability.ToNormal();
                double mixed = 0;
                for (int k = 0; k <= next; k++)
                    mixed += Root[next][k] * normals[k];
                probability = Probability.OfNormal(mixed);
                next++;
            }
            values[i] = Distributions[i].Quantile(probability);
        }
    }
}
