using EnsembleRunner.Sampling;
using EnsembleRunner.Tables;
using MathNet.Numerics;

namespace EnsembleRunner.Execution;

/// <summary>
/// A row of the least-squares problem for a step, as factors of the slopes of the mean (divided by the scale), of the
/// scale's logarithm and of the degrees of freedom.
/// </summary>
internal readonly record struct ScoreRow(double OfMean, double OfScale, double OfDf, double Residual);

/// <summary>One measurement's part of the likelihood.</summary>
/// <param name="Deviance">Minus twice its logarithm, without the terms of the scale and the normalisation.</param>
/// <param name="Square">Its squared innovation, weighted so that 1 is expected under any error model.</param>
/// <param name="Mean">The row that moves the prediction.</param>
/// <param name="Scale">The row that moves the scale.</param>
/// <param name="Df">The row that moves the degrees of freedom.</param>
internal readonly record struct ErrorTerm(
    double Deviance, double Square, ScoreRow Mean, ScoreRow Scale = default, ScoreRow Df = default);

/// <summary>
/// The normal or Student's distribution of an innovation u, of scale 1. In each term the rows times their residuals add
/// up to the exact gradient, and the rows' squares stand in for the curvature.
/// </summary>
internal sealed class ErrorDensity
{
    public static readonly ErrorDensity Normal = new(double.PositiveInfinity);

    // Beyond these, a series or a limit keeps the digits that the plain formula loses.
    private const double FarTail = -30, LargeDf = 200, HugeDf = 2000;

    private readonly double _df;

    public ErrorDensity(double df)
    {
        _df = df > 0 ? df : double.NaN;
        if (IsNormal || double.IsNaN(_df))
        {
            LogHeight = IsNormal ? -0.5 * Math.Log(Math.Tau) : double.NaN;
            return;
        }
        LogHeight = df > LargeDf
            ? Normal.LogHeight - 1 / (4 * df) + 1 / (24 * df * df * df)
            : SpecialFunctions.GammaLn((df + 1) / 2) - SpecialFunctions.GammaLn(df / 2) - 0.5 * Math.Log(Math.PI * df);
    }

    public double Df => _df;

    /// <summary>The logarithm of the density at 0.</summary>
    public double LogHeight { get; }

    /// <summary>
    /// What the square of a term's first row is multiplied by for a covariance. Over many measurements that gives
    /// Fisher's information, and an outlier still counts for little.
    /// </summary>
    public double Efficiency => IsNormal ? 1 : (_df + 1) / (_df + 3);

    private bool IsNormal => double.IsPositiveInfinity(_df);

    /// <summary>The term of a measured value.</summary>
    /// <param name="u">Its innovation.</param>
    /// <param name="amongCensored">Whether other values of its quantity are censored.</param>
    /// <param name="dfVaries">Whether the degrees of freedom are estimated.</param>
    public ErrorTerm OfValue(double u, bool amongCensored, bool dfVaries)
    {
        // Beside censored values, errors are not symmetric, and the mean and the scale must be stepped together.
        // These are the rows of Olsen's (1978) form, in which the likelihood is concave.
        if (IsNormal && amongCensored)
            return new(u * u, u * u, new(1, u, 0, u), new(0, 1, 0, -1));
        if (IsNormal)
            return new(u * u, u * u, new(1, 0, 0, u), new(0, Math.Sqrt(2), 0, (u * u - 1) / Math.Sqrt(2)));

        // Reweighted least squares for the mean, and Fisher scoring for the rest (Lange, Little and Taylor 1989).
        double weight = Weight(u), square = weight * u * u, root = Math.Sqrt(weight);
        double ofScale = Math.Sqrt(2 * _df / (_df + 3)), cross = -2 / ((_df + 1) * (_df + 3)) / ofScale;
        ScoreRow scale = new(0, ofScale, cross, (square - 1) / ofScale);
        ErrorTerm term = new(Deviance(u), square, new(root, 0, 0, root * u), scale);
        if (!dfVaries || double.IsNaN(_df))
            return term;
        double score = ScoreOfDf(u);
        double rest = Math.Sqrt(_df > LargeDf ? 1.5 / Math.Pow(_df + 1.5, 4) : InformationOfDf() - cross * cross);
        return term with { Df = new(0, 0, rest, (score - cross * scale.Residual) / rest) };
    }

    /// <summary>The term of a value that lies beyond a limit, whose innovation is u.</summary>
    public ErrorTerm OfLimit(double u, Censoring side, bool dfVaries)
    {
        double sign = side == Censoring.Below ? 1 : -1, inside = sign * u;
        double log = LogBelow(inside), hazard = Math.Exp(LogHeight - Deviance(inside) / 2 - log);
        double curvature = hazard * (hazard + Weight(inside) * inside);

        // Far out, Student's likelihood is not concave, and the normal's curvature is lost in rounding.
        if (inside < -1)
            curvature = Math.Clamp(curvature, Math.Min(1, hazard / (1 - inside)), Math.Max(1, Weight(0)));
        double root = Math.Sqrt(curvature);
        ScoreRow mean = root > 0 ? new(root, root * u, 0, -sign * hazard / root) : default;
        ErrorTerm term = new(-2 * log, hazard > 0 ? 1 - inside * hazard : 1, mean);
        if (!dfVaries || IsNormal)
            return term;
        double shift = 1e-4 * _df;
        double rise = new ErrorDensity(_df + shift).LogBelow(inside) - new ErrorDensity(_df - shift).LogBelow(inside);
        return term with { Df = new(0, 0, rise / (2 * shift), 1) };
    }

    /// <summary>The standard normal number that is as far out as an innovation.</summary>
    public double NormalScore(double u) =>
        IsNormal ? u : Math.CopySign(Probability.Of(Math.Exp(Math.Max(-700, LogBelow(-Math.Abs(u))))).ToNormal(), u);

    private static double Trigamma(double x)
    {
        double sum = 0;
        for (; x < 20; x++)
            sum += 1 / (x * x);
        double y = 1 / (x * x);
        return sum + 1 / x + y / 2 + y / x * (1.0 / 6 - y * (1.0 / 30 - y * (1.0 / 42 - y / 30)));
    }

    private double ScoreOfDf(double u)
    {
        double ofHeight = _df > LargeDf
            ? 1 / (4 * _df * _df) - 1 / (8 * Math.Pow(_df, 4))
            : (SpecialFunctions.DiGamma((_df + 1) / 2) - SpecialFunctions.DiGamma(_df / 2) - 1 / _df) / 2;

        // For a small x, x / (1 + x) - log(1 + x) is a difference of nearly equal numbers.
        double x = u * u / _df, share = x / (1 + x);
        double gap = x < 1e-4 ? x * x * (-0.5 + x * (2.0 / 3 - 0.75 * x)) : share - Math.Log(1 + x);
        return ofHeight + (gap + share / _df) / 2;
    }

    private double InformationOfDf() =>
        (Trigamma(_df / 2) - Trigamma((_df + 1) / 2)) / 4 - (_df + 5) / (2 * _df * (_df + 1) * (_df + 3));

    private double Weight(double u) => IsNormal ? 1 : (_df + 1) / (_df + u * u);

    private double Deviance(double u) => IsNormal ? u * u : (_df + 1) * SpecialFunctions.Log1p(u * u / _df);

    // The logarithm of the distribution function.
    private double LogBelow(double u)
    {
        if (double.IsNaN(u) || double.IsNaN(_df))
            return double.NaN;

        // Wallace's (1959) transformation to a normal number.
        if (_df > HugeDf && !IsNormal)
            return Normal.LogBelow(Math.CopySign(Math.Sqrt((_df - 0.5) * SpecialFunctions.Log1p(u * u / _df)), u));
        double tail = IsNormal
            ? Probability.OfNormal(-Math.Abs(u)).Below
            : 0.5 * SpecialFunctions.BetaRegularized(_df / 2, 0.5, _df / (_df + u * u));
        if (u > 0)
            return Math.Log(1 - tail);
        if (IsNormal ? u > FarTail : tail > 1e-300)
            return Math.Log(tail);

        // Mills's ratio, by its asymptotic series.
        double y = IsNormal ? 1 / (u * u) : 0;
        return LogHeight - Deviance(u) / 2 - Math.Log(-u * Weight(u)) + Math.Log(1 - y * (1 - 3 * y * (1 - 5 * y)));
    }
}
