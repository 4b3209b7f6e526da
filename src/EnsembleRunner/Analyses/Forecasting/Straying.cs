namespace EnsembleRunner.Forecasting;

/// <summary>
/// Tells whether imbedding has lost its measurements. It has no sd to say how far off they may be, so their scatter is
/// taken from one residual to the next.
/// </summary>
internal static class Straying
{
    public const string Advice = "Start nearer to the truth, or raise the weights in 'q0'. If they are large already, "
        + "lower them.";

    private const int MinResiduals = 3;

    // The mean residual must be this many of its standard errors, and this share of the measurements' range.
    private const double StandardErrors = 5, ShareOfRange = 0.03;

    /// <param name="name">What was measured.</param>
    /// <param name="points">The measurements in order, each with its time and the estimate of it.</param>
    public static string? Warning(string name, List<(double Time, double Reading, double Estimate)> points)
    {
        int count = points.Count / 3;
        if (count < MinResiduals)
            return null;
        double[] residuals = [.. points.TakeLast(count).Select(point => point.Reading - point.Estimate)];
        double bias = residuals.Average();
        double scatter = Math.Sqrt(residuals.Zip(residuals.Skip(1), (a, b) => (a - b) * (a - b)).Average() / 2);
        double range = points.Max(point => point.Reading) - points.Min(point => point.Reading);

        // Each measurement holds until the next, so a sound estimate lags by up to one change of them.
        double lag = Math.Abs(points[^1].Estimate - points[^count].Estimate) / (count - 1);
        if (!(Math.Abs(bias) > Math.Max(StandardErrors * scatter / Math.Sqrt(count), ShareOfRange * range) + lag))
            return null;
        return Invariant($"The estimate has gone astray: from t = {points[^count].Time:G6} on, {name} lies ")
            + Invariant($"{Math.Abs(bias):G3} {(bias > 0 ? "below" : "above")} its measurements. {Advice}");
    }
}
