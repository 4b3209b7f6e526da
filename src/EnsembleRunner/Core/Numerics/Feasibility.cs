namespace EnsembleRunner.Numerics;

/// <summary>Keeps rounding from breaking a constraint that a point lies on.</summary>
internal static class Feasibility
{
    private const double Epsilon = 2.3e-16;
    private const int MaxPasses = 200;

    /// <summary>The bounds of each name as constraints, without the infinite ones.</summary>
    public static List<Constraint> Box(IReadOnlyList<string> names, double[] low, double[] high)
    {
        List<Constraint> box = [];
        foreach ((int k, string name) in names.Index())
        {
            if (double.IsFinite(low[k]))
                box.Add(new(Vectors.Unit(names.Count, k, -1), -low[k], Name: Invariant($"{name} >= {low[k]}")));
            if (double.IsFinite(high[k]))
                box.Add(new(Vectors.Unit(names.Count, k), high[k], Name: Invariant($"{name} <= {high[k]}")));
        }
        return box;
    }

    /// <summary>
    /// Moves a nearly feasible point onto its equalities, and so far inside its inequalities that they hold in
    /// whatever order their terms are added. An entry moves in proportion to the square of its unit.
    /// </summary>
    public static void Polish(double[] point, double[] units, IReadOnlyList<Constraint> constraints)
    {
        bool moved = true;
        for (int pass = 0; pass < MaxPasses && moved; pass++)
        {
            moved = false;
            foreach (Constraint constraint in constraints)
                moved |= Mend(point, units, constraint);
        }
    }

    private static bool Mend(double[] point, double[] units, Constraint constraint)
    {
        double[] a = constraint.A;
        double excess = constraint.Excess(point), rounding = Epsilon * constraint.Size(point);
        double margin = constraint.IsEquality || constraint.IsBound ? 0 : constraint.Terms * rounding;
        if (constraint.IsEquality ? Math.Abs(excess) <= rounding : excess <= -margin)
            return false;

        double weight = 0;
        for (int k = 0; k < a.Length; k++)
            weight += a[k] * a[k] * units[k] * units[k];
        if (weight == 0)
            return false;
        for (int k = 0; k < a.Length; k++)
        {
            // Adding 0 turns a negative zero into a positive one.
            if (a[k] != 0 && constraint.IsBound)
                point[k] = constraint.Limit / a[k] + 0.0;
            else
                point[k] -= (excess + 2 * margin) * a[k] * units[k] * units[k] / weight;
        }
        return true;
    }
}
