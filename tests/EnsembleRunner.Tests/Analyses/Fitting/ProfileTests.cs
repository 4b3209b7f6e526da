namespace EnsembleRunner.Tests.Fitting;

public class ProfileTests : CalibrationLab
{
    private const double Z = 1.959963984540054;

    public ProfileTests() => WriteData([0, 1, 2, 3], [0.9, 1.6, 1.7, 2.4]);

    // The slope is 0.46 with a variance of sd^2 / 5. A profile follows it through any change of the unknown.
    [Theory]
    [InlineData("")]
    [InlineData(", log: [q]")]
    [InlineData(", constraints: [q <= 100]")]
    public void A_profile_interval_does_not_depend_on_how_the_unknown_is_written(string more)
    {
        var fit = Fit(Observing("sd: 0.4").Replace("y: b}", "y: 1 / q}").Replace("b: 1", "q: 1")
            + $"fit: {{estimate: [a, q], profile: true{more}}}");

        var reach = Z * 0.4 / Math.Sqrt(5);
        Near(0.46 + reach, 1 / Estimate(fit, "q", "profile_q025"), 1e-4);
        Near(0.46 - reach, 1 / Estimate(fit, "q", "profile_q975"), 1e-4);
        Near(Estimate(fit, "a", "q025"), Estimate(fit, "a", "profile_q025"), 1e-4);
        Assert.Empty(Warnings);
    }

    [Theory]
    [InlineData("")]
    [InlineData("bounds: {q: [0, 50]}")]
    public void A_side_that_never_rises_has_no_end(string bounds)
    {
        var fit = Fit(Observing("sd: 0.6").Replace("y: b}", "y: 1 / q}").Replace("b: 1", "q: 1")
            + $"fit: {{estimate: [a, q], profile: true}}\n{bounds}");

        Near(0.46 + Z * 0.6 / Math.Sqrt(5), 1 / Estimate(fit, "q", "profile_q025"), 1e-4);
        Assert.True(double.IsNaN(Estimate(fit, "q", "profile_q975")));
        Assert.Empty(Warnings);
    }

    // The rise is n log(1 + 5 d^2 / RSS), and the residuals are -0.06, 0.18, -0.18 and 0.06.
    [Fact]
    public void Without_an_sd_the_errors_size_is_fitted_along_the_profile()
    {
        var fit = Ensemble.Fit(Load(Observing("") + "fit: {estimate: [a, b], profile: true}"), Options());

        Near(0.46 + Math.Sqrt(0.072 * (Math.Exp(Z * Z / 4) - 1) / 5), Estimate(fit, "b", "profile_q975"), 1e-4);
        Assert.Contains("Profiles", File.ReadAllText(Path.Combine(fit.Results.Path, "report.html")));
    }
}
