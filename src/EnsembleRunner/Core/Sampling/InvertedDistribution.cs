using MathNet.Numerics;

namespace EnsembleRunner.Sampling;

/// <summary>
/// A distribution whose quantiles have no closed form. They are found by Newton's method on the logarithm of the
/// nearer tail, in a variable in which that is concave, so the iteration converges from anywhere. MathNet's own
/// inverses are several times slower and lose the tails.
/// </summary>
internal abstract record InvertedDistribution : Distribution
{
    private const int MaxIterations = 200;
    private const double Tolerance = 1e-8;

    // No double has a logarithm further from zero.
    private const double MaxLogarithm = 745;

    /// <summary>The middle of the distribution in the unbounded variable, and its width there.</summary>
    protected abstract (double Centre, double Width) Scale { get; }

    public override double Quantile(Probability p)
    {
        bool lower = p.Below < p.Above;
        double wanted = Math.Log(lower ? p.Below : p.Above), sign = lower ? 1 : -1;
        (double centre, double width) = Scale;
        double z = centre + Math.Min(width, 1) * p.ToNormal();
        double low = -MaxLogarithm, high = MaxLogarithm;
        for (int iteration = 0; iteration < MaxIterations; iteration++)
        {
            double tail = Math.Log(Tail(z, lower));
            double excess = sign * (tail - wanted);
            if (excess > 0)
                high = z;
            else
                low = z;
            double step = excess * Math.Exp(tail - LogDensity(z));
            double next = z - step;
            if (Math.Abs(step) < Tolerance * Math.Min(width, 1))
                return FromUnbounded(next);

            // Bisection takes over when Newton's step leaves the bracket.
            z = next > low && next < high ? next : (low + high) / 2;
        }
        return FromUnbounded(z);
    }

    protected abstract double FromUnbounded(double z);

    protected abstract double Tail(double z, bool lower);

    protected abstract double LogDensity(double z);
}

/// <summary>The unbounded variable is the logarithm of rate * x.</summary>
internal sealed record Gamma(double Shape, double Rate) : InvertedDistribution
{
    private readonly double _logNorm = SpecialFunctions.GammaLn(Shape);

    public override (double Low, double High) Support => (0, double.PositiveInfinity);

    protected override (double Centre, double Width) Scale => (Math.Log(Shape), 1 / Math.Sqrt(Shape));

    public override Probability ProbabilityBelow(double x)
    {
        double z = Math.Log(Math.Max(0, x * Rate));
        return new(Tail(z, lower: true), Tail(z, lower: false));
    }

    protected override double FromUnbounded(double z) => Math.Exp(z) / Rate;

    protected override double Tail(double z, bool lower)
    {
        double x = Math.Exp(z);
        // Near zero the series' first term is exact, and MathNet rounds small arguments to zero.
        if (x < 1e-14)
        {
            double below = Math.Exp(Shape * z - _logNorm) / Shape;
            return lower ? below : 1 - below;
        }

        // This far out, the upper tail is less than a double can hold.
        if (x > 1e3 + 10 * Shape)
            return lower ? 1 : 0;
        return lower
            ? SpecialFunctions.GammaLowerRegularized(Shape, x)
            : SpecialFunctions.GammaUpperRegularized(Shape, x);
    }

    protected override double LogDensity(double z) => Shape * z - Math.Exp(z) - _logNorm;
}

/// <summary>The unbounded variable is the log odds.</summary>
internal sealed record Beta(double A, double B) : InvertedDistribution
{
    private readonly double _logNorm = SpecialFunctions.BetaLn(A, B);

    public override (double Low, double High) Support => (0, 1);

    protected override (double Centre, double Width) Scale => (Math.Log(A / B), Math.Sqrt(1 / A + 1 / B));

    public override Probability ProbabilityBelow(double x)
    {
        double z = SpecialFunctions.Logit(Math.Clamp(x, 0, 1));
        return new(Tail(z, lower: true), Tail(z, lower: false));
    }

    protected override double FromUnbounded(double z) => SpecialFunctions.Logistic(z);

    // Each tail is computed from the end of the interval that z is near to, where x keeps its digits.
    protected override double Tail(double z, bool lower)
    {
        bool fromZero = z < Math.Log(A / B);
        double near = fromZero
            ? SpecialFunctions.BetaRegularized(A, B, FromUnbounded(z))
            : SpecialFunctions.BetaRegularized(B, A, FromUnbounded(-z));
        return lower == fromZero ? near : 1 - near;
    }

    protected override double LogDensity(double z) =>
        A * Math.Log(FromUnbounded(z)) + B * Math.Log(FromUnbounded(-z)) - _logNorm;
}
