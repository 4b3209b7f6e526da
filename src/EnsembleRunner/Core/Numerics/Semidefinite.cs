using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace EnsembleRunner.Numerics;

/// <summary>Square roots of correlation matrices that are too near singular for Cholesky's method.</summary>
internal static class Semidefinite
{
    private const double Rounding = 1e-14;

    /// <summary>
    /// The rows of a lower triangular root, from the matrix's lower half and with its negative eigenvalues taken
    /// for zero. Null if one of them is below zero by more than the tolerance.
    /// </summary>
    public static double[][]? Root(double[,] matrix, double tolerance = double.PositiveInfinity)
    {
        int n = matrix.GetLength(0);
        Evd<double> eigen = Matrix<double>.Build.Dense(n, n, (i, j) => matrix[Math.Max(i, j), Math.Min(i, j)])
            .Evd(Symmetricity.Symmetric);
        IncrementalQr upper = new(n);
        for (int k = 0; k < n; k++)
        {
            double value = eigen.EigenValues[k].Real;
            if (value < -tolerance)
                return null;
            if (value > n * Rounding)
                upper.Add([.. eigen.EigenVectors.Column(k) * Math.Sqrt(value), 0]);
        }

        double[][] root = new double[n][];
        for (int i = 0; i < n; i++)
            root[i] = [.. upper.Rows.Take(i + 1).Select(row => row[i])];
        return root;
    }
}
