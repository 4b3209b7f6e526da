namespace EnsembleRunner.Numerics;

/// <summary>
/// The solution of a quadratic program, with a multiplier for each constraint: R'(R x - c) + A' multipliers = 0.
/// </summary>
internal sealed record QuadraticSolution(double[] X, double[] Multipliers);

/// <summary>
/// The one QP solver: least squares under linear constraints. In z = R x - c the problem is to find the shortest z that
/// meets the constraints, whatever the units of x. With their rows scaled to length 1, its dual goes to Lemke.
/// </summary>
internal static class QuadraticProgram
{
    private const double Rounding = 1e-10;

    /// <summary>The solution, or null if the constraints contradict each other. R must not be singular.</summary>
    public static QuadraticSolution? Solve(IncrementalQr squares, IReadOnlyList<Constraint> constraints)
    {
        double[] c = [.. squares.Rows.Select(row => row[^1])];
        int count = constraints.Count;
        double[][] rows = new double[count][];
        double[] lengths = new double[count], limits = new double[count], slack = new double[count];
        foreach ((int i, Constraint constraint) in constraints.Index())
        {
            double[] row = squares.SolveTransposed(constraint.A);
            double length = Vectors.Length(row);
            lengths[i] = length > 0 ? length : 1;
            limits[i] = (constraint.Limit - Vectors.Dot(row, c)) / lengths[i];
            double size = Math.Abs(constraint.Limit) + row.Zip(c, (a, b) => Math.Abs(a * b)).Sum();
            slack[i] = Rounding * size / lengths[i] / 100;
            rows[i] = Array.ConvertAll(row, entry => entry / lengths[i]);
        }

        // Only the constraints that have been found broken take part, which keeps the tableau small.
        List<(int Row, int Sign)> working = [];
        double[] z = new double[squares.Size], multipliers = new double[rows.Length];
        while (true)
        {
            List<(int Row, int Sign)> broken = [.. Broken(constraints, rows, limits, slack, z).Except(working)];
            if (broken.Count == 0)
                break;
            working.AddRange(broken);
            double scale = Math.Max(double.Epsilon, working.Max(side => -side.Sign * limits[side.Row]));
            double[] q = [.. working.Select(side => side.Sign * limits[side.Row] / scale)];
            if (Lemke.Solve(GramMatrix(working, rows), q) is not { } duals)
                return null;
            Array.Clear(z);
            Array.Clear(multipliers);
            foreach (((int row, int sign), double dual) in working.Zip(duals))
            {
                Vectors.AddScaled(z, -sign * dual * scale, rows[row]);
                multipliers[row] += sign * dual * scale / lengths[row];
            }
        }
        Vectors.AddScaled(z, 1, c);
        return new QuadraticSolution(squares.Solve(z), multipliers);
    }

    /// <summary>
    /// The point nearest to another that meets the constraints, with distances in the given units, or null.
    /// </summary>
    public static double[]? Nearest(double[] point, double[] units, IReadOnlyList<Constraint> constraints)
    {
        IncrementalQr distance = new IncrementalQr(point.Length).Ridged([.. units.Select(unit => 1 / unit)]);
        if (Solve(distance, [.. constraints.Select(constraint => constraint.From(point))]) is not { } step)
            return null;
        return [.. point.Zip(step.X, (a, b) => a + b)];
    }

    /// <summary>Of constraints that contradict each other, some that do so and of which none can be spared.</summary>
    public static List<Constraint> Contradiction(double[] point, double[] units, IReadOnlyList<Constraint> constraints)
    {
        List<Constraint> needed = [.. constraints];
        foreach (Constraint constraint in constraints)
        {
            if (Nearest(point, units, needed.FindAll(other => !ReferenceEquals(other, constraint))) is null)
                needed.RemoveAll(other => ReferenceEquals(other, constraint));
        }
        return needed;
    }

    private static double[][] GramMatrix(List<(int Row, int Sign)> sides, double[][] rows)
    {
        double[][] gram = new double[sides.Count][];
        foreach ((int i, (int row, int sign)) in sides.Index())
            gram[i] = [.. sides.Select(other => sign * other.Sign * Vectors.Dot(rows[row], rows[other.Row]))];
        return gram;
    }

    // An equality has two sides, and the sign tells which of them is broken.
    private static IEnumerable<(int Row, int Sign)> Broken(
        IReadOnlyList<Constraint> constraints, double[][] rows, double[] limits, double[] slack, double[] z)
    {
        double noise = Rounding / 100 * Vectors.Length(z);
        for (int i = 0; i < rows.Length; i++)
        {
            double excess = Vectors.Dot(rows[i], z) - limits[i];
            if (excess > slack[i] + noise || (constraints[i].IsEquality && -excess > slack[i] + noise))
                yield return (i, Math.Sign(excess));
        }
    }
}
