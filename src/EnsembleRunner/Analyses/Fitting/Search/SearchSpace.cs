using EnsembleRunner.Execution;
using EnsembleRunner.Numerics;

namespace EnsembleRunner.Fitting;

/// <summary>
/// Where a search may step, and on which scale. A step is always that of the linearised problem in the unknowns' own
/// units. On a log scale, a step d multiplies its unknown x by exp(d / x).
/// </summary>
internal sealed record SearchSpace(FitSettings Settings)
{
    public const double UnboundedRadius = 1e3;

    // The longest step in a logarithm, and the largest fall of an unknown that a constraint keeps off that scale.
    private const double MaxLogStep = 2.5, MaxFall = 0.9;

    private const double RidgeAtWall = 1e-4;

    /// <summary>Whether the unknowns of <see cref="FitSettings.IsLog"/> are on a log scale.</summary>
    public bool UsesLogs { get; init; }

    /// <summary>An unknown that no step moves, or -1.</summary>
    public int Held { get; init; } = -1;

    /// <summary>A step's largest change, in the unknowns' own sizes.</summary>
    public static double Length(double[] step, double[] units) =>
        step.Zip(units, (change, unit) => Math.Abs(change) / unit).Max();

    public double[] Units(double[] point) =>
        [.. Settings.Units(point).Select((unit, k) => IsRelative(point, k) ? point[k] : unit)];

    /// <summary>
    /// The step that the linearised problem asks for within a radius, or null if rounding defeats the QP.
    /// </summary>
    public double[]? Step(Misfit at, double radius, double ridge, double[]? leashes = null)
    {
        double[] point = at.Point, units = Units(point);
        double[] reaches = [.. units.Select((unit, k) => unit * Math.Min(radius, leashes?[k] ?? radius))];
        (double Down, double Up)[] rooms = [.. reaches.Select((reach, k) => Room(point, k, reach))];
        List<Constraint> constraints = [.. Settings.OwnConstraints.Select(constraint => constraint.From(point))];
        foreach ((int k, (double down, double up)) in rooms.Index())
        {
            if (double.IsFinite(down) && k != Held)
                constraints.Add(new Constraint(Vectors.Unit(units.Length, k, -1), down));
            if (double.IsFinite(up))
                constraints.Add(new Constraint(Vectors.Unit(units.Length, k), up, IsEquality: k == Held));
        }
        double[]? step = QuadraticProgram.Solve(at.Squares.Ridged(Ridges(at, ridge, units, reaches)), constraints)?.X;
        return step?.Select((change, k) => Math.Clamp(change, -rooms[k].Down, rooms[k].Up)).ToArray();
    }

    public double[]? WholeStep(Misfit at) => Step(at, UnboundedRadius, 3 * Settings.Noise);

    /// <summary>The length of the whole step from a point, which the CAL report tests for convergence.</summary>
    public double StepLeft(Misfit at) =>
        WholeStep(at) is { } step ? Length(step, Units(at.Point)) : double.PositiveInfinity;

    /// <summary>The point after a step, with what rounding left beside a bound put on it.</summary>
    public double[] Take(double[] point, double[] step)
    {
        double[] moved = new double[point.Length];
        for (int k = 0; k < moved.Length; k++)
        {
            bool isLog = IsLog(point, k);
            moved[k] = isLog ? point[k] * Math.Exp(step[k] / point[k]) : point[k] + step[k];
            double rounding = isLog ? 1e-9 * moved[k] : 1e-9 * Math.Abs(step[k]) + 1e-14 * Math.Abs(Settings.First[k]);
            if (k == Held)
                moved[k] = point[k];
            else if (moved[k] - Settings.Low[k] <= rounding)
                moved[k] = Settings.Low[k];
            else if (Settings.High[k] - moved[k] <= rounding)
                moved[k] = Settings.High[k];
        }
        return Settings.Clamp(moved);
    }

    /// <summary>The nearest point that meets the constraints, with the held unknown as it is, or null.</summary>
    public double[]? Nearest(double[] point)
    {
        List<Constraint> constraints = [.. Settings.Constraints];
        if (Held >= 0)
            constraints.Add(new Constraint(Vectors.Unit(point.Length, Held), point[Held], IsEquality: true));
        if (QuadraticProgram.Nearest(point, Settings.Units(point), constraints) is not { } nearest)
            return null;
        return (this with { UsesLogs = false }).Take(point, [.. nearest.Zip(point, (a, b) => a - b)]);
    }

    // An unknown without effect is held where it is. Without the second term, the free minimum could lie so far outside
    // the trust region that rounding hides the region's walls from the QP.
    private static double[] Ridges(Misfit at, double ridge, double[] units, double[] reaches)
    {
        double[] lengths = [.. units.Select((_, k) => at.Squares.ColumnLength(k))];
        double anchor = Math.Max(1e-100, 1e-9 * lengths.Zip(units, (length, unit) => length * unit).Max());
        double explained = Math.Sqrt(at.Squares.Rows.Sum(row => row[^1] * row[^1]));
        double atWall = RidgeAtWall * explained;
        return [.. lengths.Select((length, k) => ridge * length + anchor / units[k] + atWall / reaches[k])];
    }

    private bool IsRelative(double[] point, int k) => UsesLogs && Settings.IsLog[k] && point[k] > 0;

    // A curved step would leave a linear constraint.
    private bool IsLog(double[] point, int k) =>
        IsRelative(point, k) && Settings.OwnConstraints.All(constraint => constraint.A[k] == 0);

    // How far an unknown may step down and up.
    private (double Down, double Up) Room(double[] point, int k, double reach)
    {
        double x = point[k], down = x - Settings.Low[k], up = Settings.High[k] - x;
        if (k == Held)
            return (0, 0);
        if (IsLog(point, k))
        {
            reach = Math.Min(reach, MaxLogStep * x);
            down = x * Math.Log(x / Settings.Low[k]);
            up = x * Math.Log(Settings.High[k] / x);
        }
        else if (IsRelative(point, k))
            down = Math.Min(down, MaxFall * x);
        return (Math.Clamp(down, 0, reach), Math.Clamp(up, 0, reach));
    }
}
