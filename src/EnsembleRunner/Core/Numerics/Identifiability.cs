using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace EnsembleRunner.Numerics;

/// <summary>What a least-squares problem says of its unknowns at the optimum, for residuals of unit variance.</summary>
/// <param name="Covariance">NaN for an unknown that has no standard error.</param>
/// <param name="Pinned">The unknowns that the active constraints settle by themselves.</param>
/// <param name="Inseparable">Groups of unknowns of which the data settle only a combination.</param>
internal sealed record Identifiability(double[,] Covariance, int[] Pinned, List<int[]> Inseparable)
{
    // Less than this of a unit vector is rounding.
    private const double Negligible = 1e-7;

    // An unknown with a smaller entry in a direction takes no part in it.
    private const double MinComponent = 0.01;

    /// <summary>
    /// The covariance within the directions that the data see, which has no NaN. It suits what was observed, for
    /// which the other directions do not matter.
    /// </summary>
    public required double[][] Seen { get; init; }

    /// <param name="squares">The problem.</param>
    /// <param name="active">The rows of the constraints that hold as equalities.</param>
    /// <param name="idle">The unknowns without effect, which are left out.</param>
    /// <param name="resolution">
    /// The relative error of the columns. A direction that shows less than this is not seen.
    /// </param>
    public static Identifiability Of(IncrementalQr squares, IEnumerable<double[]> active, int[] idle, double resolution)
    {
        int n = squares.Size;
        double[] units = new double[n];
        for (int j = 0; j < n; j++)
        {
            double length = squares.ColumnLength(j);
            units[j] = length > 0 ? 1 / length : 1;
        }
        List<double[]> free = FreeDirections(active, idle, units);

        double[,] covariance = new double[n, n];
        List<int[]> groups = [];
        if (free.Count > 0)
        {
            Matrix<double> basis = Matrix<double>.Build.DenseOfColumnArrays(free);
            Matrix<double> scaled = Matrix<double>.Build.Dense(n, n, (i, j) => squares.Rows[i][j] * units[j]);
            Svd<double> svd = (scaled * basis).Svd();
            Matrix<double> directions = basis * svd.VT.Transpose();
            foreach ((Vector<double> direction, double size) in directions.EnumerateColumns().Zip(svd.S))
            {
                if (size <= resolution)
                    Join(groups, [.. Enumerable.Range(0, n).Where(j => Math.Abs(direction[j]) > MinComponent)]);
                else if (size > resolution)
                    AddVariance(covariance, direction, size, units);
            }
        }

        double[][] seen = Matrix<double>.Build.DenseOfArray(covariance).ToRowArrays();
        bool IsPinned(int j) => !idle.Contains(j) && free.TrueForAll(direction => Math.Abs(direction[j]) < Negligible);
        int[] pinned = [.. Enumerable.Range(0, n).Where(IsPinned)];
        foreach (int j in pinned.Concat(idle).Concat(groups.SelectMany(group => group)))
        {
            for (int k = 0; k < n; k++)
                covariance[j, k] = covariance[k, j] = double.NaN;
        }
        return new Identifiability(covariance, pinned, groups) { Seen = seen };
    }

    /// <summary>How many of some rows are independent, with each entry measured in its unit.</summary>
    public static int Rank(IEnumerable<double[]> rows, double[] units)
    {
        List<double[]> basis = [];
        foreach (double[] row in rows)
            Extend(basis, [.. row.Zip(units, (a, unit) => a * unit)]);
        return basis.Count;
    }

    // An orthonormal basis of the steps that keep the active constraints and leave the idle unknowns alone.
    private static List<double[]> FreeDirections(IEnumerable<double[]> active, int[] idle, double[] units)
    {
        int n = units.Length;
        List<double[]> basis = [];
        foreach (double[] row in active)
            Extend(basis, [.. row.Zip(units, (a, unit) => a * unit)]);
        foreach (int j in idle)
            Extend(basis, Vectors.Unit(n, j));
        int heldCount = basis.Count;
        for (int j = 0; j < n; j++)
            Extend(basis, Vectors.Unit(n, j));
        return basis[heldCount..];
    }

    private static void AddVariance(double[,] covariance, Vector<double> direction, double size, double[] units)
    {
        for (int i = 0; i < units.Length; i++)
        {
            for (int j = 0; j < units.Length; j++)
                covariance[i, j] += direction[i] * units[i] * direction[j] * units[j] / (size * size);
        }
    }

    // Adds to an orthonormal basis what a vector has beyond it. Two passes of Gram-Schmidt are enough (Kahan and
    // Parlett).
    private static void Extend(List<double[]> basis, double[] vector)
    {
        double before = Vectors.Length(vector);
        foreach (double[] known in basis.Concat(basis))
            Vectors.AddScaled(vector, -Vectors.Dot(known, vector), known);
        double length = Vectors.Length(vector);
        if (length > Negligible * before)
            basis.Add(Array.ConvertAll(vector, entry => entry / length));
    }

    private static void Join(List<int[]> groups, int[] group)
    {
        bool Overlaps(int[] other) => other.Intersect(group).Any();
        SortedSet<int> joined = [.. group];
        foreach (int[] other in groups.Where(Overlaps))
            joined.UnionWith(other);
        groups.RemoveAll(Overlaps);
        groups.Add([.. joined]);
    }
}
