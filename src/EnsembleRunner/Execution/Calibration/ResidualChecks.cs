using EnsembleRunner.Studies;

namespace EnsembleRunner.Execution;

/// <summary>Says where the residuals contradict the errors that a fit or a posterior assumes.</summary>
/// <param name="clock">The study's clock, for the dates of outliers.</param>
/// <param name="consequence">What follows, such as "the standard errors are too small".</param>
internal sealed class ResidualChecks(Clock clock, string consequence)
{
    private const int MaxOutliersNamed = 5;

    // A sum of squares is too large this many of its standard deviations above what is expected.
    private const double StandardDeviations = 6;

    /// <param name="residuals">The residuals at the best point.</param>
    /// <param name="covariance">That of the unknowns, if the residuals have slopes.</param>
    public List<string> Warnings(IReadOnlyList<Residual> residuals, double[][] covariance)
    {
        Outliers outliers = new(residuals, covariance);
        List<string> warnings = [.. outliers.Found.GroupBy(one => one.Quantity.Name).Select(OutlierWarning)];
        if (residuals.All(one => one.Measured.IsCensored))
            warnings.Add("Every measurement is censored, so the data only set limits to the unknowns.");
        Residual[] others = [.. outliers.Others];
        foreach (Func<Residual[], string, string?> check in (Func<Residual[], string, string?>[])[Excess, Streaky])
        {
            // What no single quantity shows may show in all of them together.
            string[] ofEach = [.. others.GroupBy(one => one.Quantity.Name)
                .Select(group => check([.. group], $" of '{Spelling.Shorten(group.Key)}'")).OfType<string>()];
            if (ofEach.Length > 0)
                warnings.AddRange(ofEach);
            else if (check(others, "") is { } ofAll)
                warnings.Add(ofAll);
        }
        return warnings;
    }

    private string OutlierWarning(IGrouping<string, Residual> found)
    {
        Residual[] outliers = [.. found.Where(one => !IsEcho(one, found))];
        string listed = string.Join("; ", outliers.OrderByDescending(one => Math.Abs(one.Score))
            .Take(MaxOutliersNamed).Select(Described));
        string more = outliers.Length > MaxOutliersNamed ? $"; and {outliers.Length - MaxOutliersNamed} more" : "";
        string advice = outliers[0].Quantity.Error.IsStudent
            ? "Student's errors give such a value little weight."
            : "Such a value moves the estimates. Correct it, or use 'error: student'.";
        string count = outliers.Length == 1 ? "an outlier" : Counted(outliers.Length, "outlier");
        return $"'{Spelling.Shorten(found.Key)}' has {count}: {listed}{more}. {advice}";
    }

    // Among correlated errors, the return from a spike is as surprising as the spike.
    private static bool IsEcho(Residual one, IEnumerable<Residual> found) =>
        one.Quantity.Error.CorrelationTime is not null && found.Any(spike => spike.Experiment == one.Experiment
            && spike.Time < one.Time && Math.Abs(spike.Standardised) > 2 * Math.Abs(one.Standardised)
            && !one.Experiment.Measurements.Any(between => between.Quantity == one.Measured.Quantity
                && between.Time > spike.Measured.Time && between.Time < one.Measured.Time));

    private string Described(Residual one)
    {
        string sign = one.Measured.Censoring switch { < 0 => "<", > 0 => ">", _ => "" };
        string date = clock.DateAt(one.Time) is { } text ? $"{text}, " : "";
        return Invariant($"{sign}{one.Measured.Value:G6} at t = {one.Time:G9} ")
            + Invariant($"({date}{one.Experiment.RowOf(one.Measured)}), where the model gives {one.Predicted:G4}");
    }

    private string? Excess(Residual[] residuals, string ofName)
    {
        Residual[] stated = Array.FindAll(residuals, one => one.HasKnownSd);

        // A cell far beyond its limit says nothing of the errors' size, so it adds to neither sum.
        double excess = 0, variance = 0, numbers = 0;
        foreach (Residual one in stated)
        {
            double own = (one.Measured.IsCensored ? one.ExpectedSquare : one.Score * one.Score) - 1;
            excess += own;
            variance += one.Measured.IsCensored ? Math.Min(2, own * own) : 2;
            numbers += one.Measured.IsCensored ? 0 : 1;
        }
        if (!(excess > StandardDeviations * Math.Sqrt(Math.Max(2, variance))))
            return null;
        double times = Math.Sqrt(1 + excess / Math.Max(1, numbers));
        string size = Array.Exists(stated, one => one.Quantity.Error.IsStudent) ? "more than " : "";
        Residual largest = stated.MaxBy(one => Math.Abs(one.Score))!;
        return Invariant($"The residuals{ofName} are {size}{times:G3} times the stated sd, so the model, the ")
            + $"optimum or the sd is wrong, and {consequence}. The largest is {Described(largest)}.";
    }

    private string? Streaky(Residual[] residuals, string ofName)
    {
        if (Streaks.In(Streaks.Series(residuals)) is not { } streaks)
            return null;
        string advice = Array.TrueForAll(residuals, one => one.Quantity.Error.CorrelationTime is not null)
            ? "The 'correlation_time' does not explain them. Estimate it from a start above the gap between rows, "
                + "mend the model, or average the data over longer steps."
            : "Mend the model, or give the errors a 'correlation_time', which may be estimated.";
        return $"The residuals{ofName} run in streaks. The errors are not independent, so {consequence}, "
            + Invariant($"by a factor of about {streaks.Widening:G2}. {advice}");
    }
}
