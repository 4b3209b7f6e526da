using MathNet.Numerics;

namespace EnsembleRunner.Sampling;

/// <summary>A probability with its complement, each to full precision, so that both tails keep their digits.</summary>
internal readonly record struct Probability(double Below, double Above)
{
    /// <summary>The standard deviations to either side that hold 95% of a normal distribution.</summary>
    public const double NormalQuantile975 = 1.959963984540054;

    public static Probability Of(double below) => new(below, 1 - below);

    public static Probability OfNormal(double z) =>
        new(SpecialFunctions.Erfc(-z / Math.Sqrt(2)) / 2, SpecialFunctions.Erfc(z / Math.Sqrt(2)) / 2);

    public double ToNormal() =>
        Math.Sqrt(2) * (Below < Above ? -SpecialFunctions.ErfcInv(2 * Below) : SpecialFunctions.ErfcInv(2 * Above));
}

/// <summary>A distribution on the real line. Every sampling draws through its quantiles.</summary>
internal abstract record Distribution
{
    /// <summary>The ends of the range that it can take values in.</summary>
    public virtual (double Low, double High) Support => (double.NegativeInfinity, double.PositiveInfinity);

    /// <summary>The distribution as it was before any bounds cut it.</summary>
    internal Distribution Unbounded => this is Truncated cut ? cut.Whole : this;

    public abstract Probability ProbabilityBelow(double x);

    public abstract double Quantile(Probability p);

    /// <summary>The quantile at the probability of a standard normal number.</summary>
    public virtual double AtNormal(double z) => Quantile(Probability.OfNormal(z));
}

internal sealed record Normal(double Mean, double Sd) : Distribution
{
    public override Probability ProbabilityBelow(double x) => Probability.OfNormal((x - Mean) / Sd);

    public override double Quantile(Probability p) => Mean + Sd * p.ToNormal();

    public override double AtNormal(double z) => Mean + Sd * z;
}

internal sealed record Uniform(double Low, double High) : Distribution
{
    public override (double Low, double High) Support => (Low, High);

    public override Probability ProbabilityBelow(double x) =>
        Probability.Of(Math.Clamp((x - Low) / (High - Low), 0, 1));

    public override double Quantile(Probability p) => Low + (High - Low) * p.Below;
}

/// <summary>The distribution of a number whose logarithm has another.</summary>
internal sealed record Exponentiated(Distribution OfLogarithm) : Distribution
{
    public override (double Low, double High) Support =>
        (Math.Exp(OfLogarithm.Support.Low), Math.Exp(OfLogarithm.Support.High));

    public override Probability ProbabilityBelow(double x) => OfLogarithm.ProbabilityBelow(Math.Log(Math.Max(x, 0)));

    public override double Quantile(Probability p) => Math.Exp(OfLogarithm.Quantile(p));

    public override double AtNormal(double z) => Math.Exp(OfLogarithm.AtNormal(z));
}

internal sealed record Triangular(double Low, double Mode, double High) : Distribution
{
    public override (double Low, double High) Support => (Low, High);

    public override Probability ProbabilityBelow(double x)
    {
        if (x <= Low)
            return Probability.Of(0);
        if (x >= High)
            return Probability.Of(1);
        if (x < Mode)
            return Probability.Of((x - Low) * (x - Low) / ((High - Low) * (Mode - Low)));
        return Probability.Of(1 - (High - x) * (High - x) / ((High - Low) * (High - Mode)));
    }

    public override double Quantile(Probability p) => p.Below * (High - Low) < Mode - Low
        ? Low + Math.Sqrt(p.Below * (High - Low) * (Mode - Low))
        : High - Math.Sqrt(p.Above * (High - Low) * (High - Mode));
}

internal sealed record Cauchy(double Location, double Scale) : Distribution
{
    public override Probability ProbabilityBelow(double x) =>
        new(Math.Atan2(Scale, Location - x) / Math.PI, Math.Atan2(Scale, x - Location) / Math.PI);

    public override double Quantile(Probability p)
    {
        double standard = p.Below < p.Above ? -1 / Math.Tan(Math.PI * p.Below) : 1 / Math.Tan(Math.PI * p.Above);
        return Location + Scale * standard;
    }
}

/// <summary>Another distribution, given that it lies within bounds.</summary>
internal sealed record Truncated(Distribution Whole, double Low, double High) : Distribution
{
    private readonly Probability _low = Whole.ProbabilityBelow(Low), _high = Whole.ProbabilityBelow(High);

    /// <summary>The probability that the bounds keep.</summary>
    public double Mass => Between(_low, _high);

    public override (double Low, double High) Support =>
        (Math.Max(Low, Whole.Support.Low), Math.Min(High, Whole.Support.High));

    public override Probability ProbabilityBelow(double x)
    {
        Probability whole = Whole.ProbabilityBelow(Math.Clamp(x, Low, High));
        return new(Between(_low, whole) / Mass, Between(whole, _high) / Mass);
    }

    public override double Quantile(Probability p) => Math.Clamp(
        Whole.Quantile(new(_low.Below + p.Below * Mass, _high.Above + p.Above * Mass)), Low, High);

    private static double Between(Probability from, Probability to) =>
        from.Below < from.Above ? to.Below - from.Below : from.Above - to.Above;
}
