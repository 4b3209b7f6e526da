namespace EnsembleRunner.Numerics;

/// <summary>The condition a . x &lt;= limit, or a . x = limit.</summary>
internal sealed record Constraint(double[] A, double Limit, bool IsEquality = false, string Name = "")
{
    /// <summary>How many entries it binds.</summary>
    public int Terms => A.Length - A.AsSpan().Count(0.0);

    /// <summary>Whether it is a plain limit of one entry, which a number can meet without rounding.</summary>
    public bool IsBound => Terms == 1 && A.AsSpan().ContainsAny(1.0, -1.0);

    /// <summary>By how much a point passes the limit.</summary>
    public double Excess(ReadOnlySpan<double> point) => Vectors.Dot(A, point) - Limit;

    /// <summary>The sum of its terms' sizes at a point, of which rounding is a share.</summary>
    public double Size(ReadOnlySpan<double> point)
    {
        double size = Math.Abs(Limit);
        for (int k = 0; k < A.Length; k++)
            size += Math.Abs(A[k] * point[k]);
        return size;
    }

    /// <summary>Whether it binds any of some names, given the name of each entry.</summary>
    public bool Binds(IReadOnlyList<string> entries, IReadOnlyCollection<string> some) =>
        entries.Where((_, k) => A[k] != 0).Any(some.Contains);

    /// <summary>The same condition on a step from a point.</summary>
    public Constraint From(ReadOnlySpan<double> point) => this with { Limit = Limit - Vectors.Dot(A, point) };
}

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
        double[][] rows = [.. constraints.Select(constraint => squares.SolveTransposed(constraint.A))];
        double[] lengths = [.. rows.Select(row => Vectors.Length(row) is > 0 and var length ? length : 1)];
        double[] limits =
        [
            .. constraints.Select((constraint, i) => (constraint.Limit - Vectors.Dot(rows[i], c)) / lengths[i]),
        ];
        double[] slack = [.. constraints.Select((constraint, i) =>
            Rounding * (Math.Abs(constraint.Limit) + rows[i].Zip(c, (a, b) => Math.Abs(a * b)).Sum())
                / lengths[i] / 100)];
        rows = [.. rows.Select((row, i) => Array.ConvertAll(row, entry => entry / lengths[i]))];

        // Only the constraints that have been found broken take part, which keeps the tableau small.
        List<(int Row, int Sign)> working = [];
        double[] z = new double[squares.Size], multipliers = new double[rows.Length];
        while (Broken(constraints, rows, limits, slack, z).Except(working).ToList() is { Count: > 0 } broken)
        {
            working.AddRange(broken);
            double scale = Math.Max(double.Epsilon, working.Max(side => -side.Sign * limits[side.Row]));
            double[][] m =
            [
                .. working.Select(
                    a => working.Select(b => a.Sign * b.Sign * Vectors.Dot(rows[a.Row], rows[b.Row])).ToArray()),
            ];
            if (Lemke.Solve(m, [.. working.Select(side => side.Sign * limits[side.Row] / scale)]) is not { } duals)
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
        return Solve(distance, [.. constraints.Select(constraint => constraint.From(point))]) is { } step
            ? [.. point.Zip(step.X, (a, b) => a + b)]
            : null;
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

    // An equality has two sides.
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
