using EnsembleRunner.Fitting;

namespace EnsembleRunner.Tests.Fitting;

/// <summary>The data follow a slope of k^3 = 8, so Gauss-Newton is Newton's iteration for the cube root of 8.</summary>
public class ToleranceTests : Lab
{
    [Theory]
    [InlineData(0.2)]
    [InlineData(1e-2)]
    [InlineData(1e-5)]
    public void A_search_ends_at_the_first_point_whose_step_is_within_the_tolerance(double tolerance)
    {
        static double Step(double k) => (8 - k * k * k) / (3 * k * k);
        double expected = 4;
        while (Math.Abs(Step(expected) / expected) > tolerance)
            expected += Step(expected);
        Near(expected, Fit($"tolerance: {Text(tolerance)}").Values["k"], 1e-7);
        Assert.DoesNotContain(Warnings, warning => warning.Contains("'tolerance'"));
    }

    [Fact]
    public void Quasilinearization_ends_sooner_too()
    {
        var loose = Fit("method: quasilinear, tolerance: 0.2");
        Near(2, loose.Values["k"], 0.4);
        Assert.True(loose.Report.History.Count < Fit("method: quasilinear").Report.History.Count);
    }

    [Fact]
    public void Starts_that_end_near_one_optimum_count_as_one() =>
        Assert.Equal(8, Assert.Single(Fit("tolerance: 0.05, starts: 8").Report.Optima).Starts);

    [Fact]
    public void A_tolerance_that_cannot_be_met_draws_a_warning()
    {
        Near(2, Fit("tolerance: 1e-30").Values["k"], 1e-7);
        Assert.Contains(Warnings, warning => warning.Contains("short of its 'tolerance'"));
    }

    // The errors in the data are orthogonal to t, so they leave the slope at 8.
    private FitOutcome Fit(string settings)
    {
        Write("line.csv", "t,y\n1,8.2\n2,15.9\n");
        return Ensemble.Fit(Load($$"""
            model: {states: {y: 0}, parameters: {k: 4}, equations: {y: k^3} }
            data: {file: line.csv, observe: y}
            bounds: {k: [1, 5]}
            fit: {estimate: k, {{settings}} }
            """), Options());
    }
}
