namespace EnsembleRunner.Numerics;

/// <summary>
/// Lemke's complementary pivoting (Hedin 1989, section 3.3): finds z with w = M z + q, both at least 0, and w z = 0.
/// For a positive semidefinite M it either succeeds or proves that there is no such z.
/// </summary>
internal static class Lemke
{
    private const double SmallestPivot = 1e-11, Tie = 1e-11;

    /// <summary>The z, or null. M and q should be scaled to about 1.</summary>
    public static double[]? Solve(double[][] m, double[] q)
    {
        int n = q.Length, artificial = 2 * n, right = 2 * n + 1;
        // The columns are w, z, the artificial variable, and the right side.
        double[][] tableau = new double[n][];
        for (int i = 0; i < n; i++)
            tableau[i] = [.. Vectors.Unit(n, i), .. m[i].Select(entry => -entry), -1, q[i]];
        int[] basic = [.. Enumerable.Range(0, n)];
        int maxPivots = 50 * n + 100;

        // The artificial variable enters at the most negative q. If no q is negative, z = 0 is the answer.
        int row = Array.LastIndexOf(q, q.DefaultIfEmpty().Min());
        int entering = artificial;
        for (int pivots = 0; row >= 0 && (pivots > 0 || q[row] < 0); pivots++)
        {
            Pivot(tableau, row, entering);
            int leaving = basic[row];
            basic[row] = entering;

            // Rounding can leave a trace of the artificial variable where exact arithmetic would have removed it.
            if (leaving == artificial || tableau[Array.IndexOf(basic, artificial)][right] <= Tie)
                break;
            entering = leaving < n ? leaving + n : leaving - n;
            row = Blocking(tableau, entering, basic);
            if (row < 0 || pivots > maxPivots)
                return null;
        }

        double[] z = new double[n];
        for (int i = 0; i < n; i++)
        {
            if (basic[i] >= n && basic[i] < artificial)
                z[basic[i] - n] = Math.Max(0, tableau[i][right]);
        }
        return z;
    }

    // The ratio test. Ties go to the artificial variable, and then by the rows of the basis's inverse, in order. That
    // lexicographic rule never returns to a basis, so degenerate problems do not cycle.
    private static int Blocking(double[][] tableau, int column, int[] basic)
    {
        int n = tableau.Length, artificial = 2 * n, right = 2 * n + 1;
        double largest = tableau.Max(row => Math.Abs(row[column]));
        double minPivot = SmallestPivot * Math.Max(1, largest);
        List<int> rows = [.. Enumerable.Range(0, n).Where(i => tableau[i][column] > minPivot)];
        for (int key = -1; key < n && rows.Count > 1; key++)
        {
            double Ratio(int i) => tableau[i][key < 0 ? right : key] / tableau[i][column];
            double min = rows.Min(Ratio);
            rows.RemoveAll(i => Ratio(i) > min + Tie * (1 + Math.Abs(min)) / Math.Max(1, tableau[i][column]));
            if (rows.Exists(i => basic[i] == artificial))
                return Array.IndexOf(basic, artificial);
        }
        return rows.Count > 0 ? rows[0] : -1;
    }

    private static void Pivot(double[][] tableau, int row, int column)
    {
        double[] pivot = tableau[row];
        double size = pivot[column];
        for (int j = 0; j < pivot.Length; j++)
            pivot[j] /= size;
        foreach (double[] other in tableau.Where(other => other != pivot && other[column] != 0))
            Vectors.AddScaled(other, -other[column], pivot);
    }
}
