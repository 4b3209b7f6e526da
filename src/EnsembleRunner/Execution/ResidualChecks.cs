namespace EnsembleRunner.Execution;

/// <summary>Says where the residuals contradict the errors that a fit or a posterior assumes.</summary>
internal static class ResidualChecks
{
    // Streaks must be strong enough to matter, and too many standard errors from zero to be chance.
    private const double MinCorrelation = 0.4, StandardErrors = 3.5;

    // Residuals near the solver's error, or far below the stated sd, say nothing of the measurements' errors.
    private const double MinTimesFloor = 1e4, MinMeanSquare = 0.25;

    /// <param name="at">The misfit at the best point.</param>
    /// <param name="observations">The number of measurements.</param>
    /// <param name="freedom">The degrees of freedom.</param>
    /// <param name="hasSd">Whether the errors' sizes are stated.</param>
    /// <param name="consequence">What follows, such as "the standard errors are too small".</param>
    public static IEnumerable<string> Warnings(Misfit at, int observations, int freedom, bool hasSd, string consequence)
    {
        if (freedom <= 0)
            yield break;
        double meanSquare = at.SumOfSquares / freedom, correlation = at.Autocorrelation;
        if (hasSd && at.SumOfSquares > observations + 6 * Math.Sqrt(2.0 * freedom))
        {
            yield return Invariant($"The residuals are {Math.Sqrt(meanSquare):G3} times the stated sd, ")
                + $"so the model, the optimum or the sd is wrong, and {consequence}.";
        }
        bool areErrors = at.SumOfSquares > MinTimesFloor * at.Floor && (!hasSd || meanSquare > MinMeanSquare);
        if (areErrors && correlation > Math.Max(MinCorrelation, StandardErrors / Math.Sqrt(observations)))
        {
            yield return "The residuals run in streaks: "
                + Invariant($"each has a correlation of {correlation:0.00} with the one before. ")
                + $"The errors are not independent, so {consequence}. Mend the model, or thin the data.";
        }
    }
}
