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

    /// <summary>The middle of the distribution in the unbounded variable, and its spread there.</summary>
    protected abstract (double Centre, double Spread) Scale { get; }

    public override double Quantile(Probability share)
    {
        bool lower = share.Below < share.Above;
        double wanted = Math.Log(lower ? share.Below : share.Above), sign = lower ? 1 : -1;
        (double centre, double spread) = Scale;
        double z = centre + Math.Min(spread, 1) * share.ToNormal(), low = -745, high = 745;
        for (int iteration = 0; iteration < MaxIterations; iteration++)
        {
            double tail = Math.Log(Tail(z, lower)), excess = sign * (tail - wanted);
            (low, high) = excess > 0 ? (low, z) : (z, high);
            double step = excess * Math.Exp(tail - LogDensity(z));
            if (Math.Abs(step) < 1e-8 * Math.Min(spread, 1))
                return FromUnbounded(z - step);
            z = z - step > low && z - step < high ? z - step : (low + high) / 2;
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

    protected override (double Centre, double Spread) Scale => (Math.Log(Shape), 1 / Math.Sqrt(Shape));

    public override Probability ShareBelow(double x) =>
        Math.Log(Math.Max(0, x * Rate)) is var z ? new(Tail(z, lower: true), Tail(z, lower: false)) : default;

    protected override double FromUnbounded(double z) => Math.Exp(z) / Rate;

    protected override double Tail(double z, bool lower)
    {
        double x = Math.Exp(z);
        // Near zero the series' first term is exact, and MathNet rounds small arguments to zero.
        double known = x < 1e-14 ? Math.Exp(Shape * z - _logNorm) / Shape : x > 1e3 + 10 * Shape ? 1 : double.NaN;
        if (!double.IsNaN(known))
            return lower ? known : 1 - known;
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

    protected override (double Centre, double Spread) Scale => (Math.Log(A / B), Math.Sqrt(1 / A + 1 / B));

    public override Probability ShareBelow(double x)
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
