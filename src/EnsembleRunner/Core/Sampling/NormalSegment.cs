using EnsembleRunner.Numerics;

namespace EnsembleRunner.Sampling;

/// <summary>The standard normal distribution between two ends, however close they are or far in a tail.</summary>
internal sealed record NormalSegment(double Low, double High) : Distribution
{
    // Beyond this the tail's probability nears underflow, and within so short a segment it loses its digits.
    private const double FarTail = 30, Short = 1e-5;

    private static readonly Normal Standard = new(0, 1);

    /// <summary>The coordinate along a direction of length 1, on the line through a point and within walls.</summary>
    public static NormalSegment Within(List<Constraint> walls, double[] point, double[] direction)
    {
        double here = Vectors.Dot(point, direction), low = double.NegativeInfinity, high = double.PositiveInfinity;
        foreach (Constraint wall in walls)
        {
            double slope = Vectors.Dot(wall.A, direction), end = here - wall.Excess(point) / slope;
            if (slope > 0)
                high = Math.Min(high, end);
            else if (slope < 0)
                low = Math.Max(low, end);
        }
        return low <= high ? new NormalSegment(low, high) : new NormalSegment(here, here);
    }

    public override Probability ProbabilityBelow(double x) => new Truncated(Standard, Low, High).ProbabilityBelow(x);

    public override double Quantile(Probability p)
    {
        if (High - Low < Short)
            return Low + (High - Low) * p.Below;
        if (High < -FarTail)
            return -new NormalSegment(-High, -Low).Quantile(new Probability(p.Above, p.Below));
        if (Low <= FarTail)
            return new Truncated(Standard, Low, High).Quantile(p);

        // This far out, the tail's probability falls as the density does.
        double beyond = Math.Exp(-0.5 * (High - Low) * (High + Low));
        return Math.Sqrt(Low * Low - 2 * Math.Log(p.Above + p.Below * beyond));
    }
}
