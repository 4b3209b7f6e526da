using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace EnsembleRunner.Numerics;

/// <summary>What a least-squares problem says of its unknowns at the optimum, for residuals of unit variance.</summary>
/// <param name="Covariance">NaN for an unknown that has no standard error.</param>
/// <param name="Pinned">The unknowns that the active constraints settle by themselves.</param>
/// <param name="Inseparable">Groups of unknowns of which the data settle only a combination.</param>
internal sealed record Identifiability(double[,] Covariance, int[] Pinned, List<int[]> Inseparable)
{
    // An unknown with less than this share in a direction takes no part in it.
    private const double Trace = 1e-7, MinShareInDirection = 0.01;

    /// <param name="squares">The problem.</param>
    /// <param name="active">The rows of the constraints that hold as equalities.</param>
    /// <param name="idle">The unknowns without effect, which are left out.</param>
    /// <param name="resolution">
    /// The relative error of the columns. A direction that shows less than this is not seen.
    /// </param>
    public static Identifiability Of(IncrementalQr squares, IEnumerable<double[]> active, int[] idle, double resolution)
    {
        int n = squares.Size;
        double[] units =
        [
            .. Enumerable.Range(0, n).Select(j => squares.ColumnLength(j) is > 0 and var length ? 1 / length : 1),
        ];
        List<double[]> held = [];
        foreach (double[] row in active.Select(row => row.Zip(units, (a, unit) => a * unit).ToArray())
            .Concat(idle.Select(j => Vectors.Unit(n, j))))
            Extend(held, row);
        List<double[]> free = [.. held];
        for (int j = 0; j < n; j++)
            Extend(free, Vectors.Unit(n, j));
        free.RemoveRange(0, held.Count);

        double[,] covariance = new double[n, n];
        List<int[]> groups = [];
        if (free.Count > 0)
        {
            Matrix<double> basis = Matrix<double>.Build.DenseOfColumnArrays(free);
            Svd<double> svd = (Matrix<double>.Build.Dense(n, n, (i, j) => squares.Rows[i][j] * units[j]) * basis).Svd();
            foreach ((Vector<double> direction, double size) in (basis * svd.VT.Transpose()).EnumerateColumns()
                .Zip(svd.S))
            {
                if (size <= resolution)
                    Join(groups,
                        [.. Enumerable.Range(0, n).Where(j => Math.Abs(direction[j]) > MinShareInDirection)]);
                for (int k = 0; k < n * n && size > resolution; k++)
                    covariance[k / n, k % n] += direction[k / n] * units[k / n] * direction[k % n] * units[k % n]
                        / (size * size);
            }
        }

        int[] pinned =
        [
            .. Enumerable.Range(0, n).Where(j => free.TrueForAll(direction => Math.Abs(direction[j]) < Trace))
                .Except(idle),
        ];
        foreach (int j in pinned.Concat(idle).Concat(groups.SelectMany(group => group)))
        {
            for (int k = 0; k < n; k++)
                covariance[j, k] = covariance[k, j] = double.NaN;
        }
        return new Identifiability(covariance, pinned, groups);
    }

    /// <summary>How many of some rows are independent, with each entry measured in its unit.</summary>
    public static int Rank(IEnumerable<double[]> rows, double[] units)
    {
        List<double[]> basis = [];
        foreach (double[] row in rows)
            Extend(basis, [.. row.Zip(units, (a, unit) => a * unit)]);
        return basis.Count;
    }

    // Adds to an orthonormal basis what a vector has beyond it. Twice is enough (Kahan and Parlett).
    private static void Extend(List<double[]> basis, double[] vector)
    {
        double before = Vectors.Length(vector);
        foreach (double[] known in basis.Concat(basis))
            Vectors.AddScaled(vector, -Vectors.Dot(known, vector), known);
        if (Vectors.Length(vector) is var length && length > Trace * before)
            basis.Add(Array.ConvertAll(vector, entry => entry / length));
    }

    private static void Join(List<int[]> groups, int[] group)
    {
        int[] joined =
        [
            .. groups.Where(other => other.Intersect(group).Any()).SelectMany(other => other).Union(group).Order(),
        ];
        groups.RemoveAll(other => other.Intersect(group).Any());
        groups.Add(joined);
    }
}
