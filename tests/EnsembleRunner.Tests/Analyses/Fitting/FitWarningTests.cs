using EnsembleRunner.Fitting;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Tests.Fitting;

public class FitWarningTests : Lab
{
    private const string Data = "data: [{file: data.csv, observe: [y]}]\n";
    private const string Line = Data + "model: {states: {y: 0}, parameters: {q: 0}, equations: {y: q}}\n";

    // The least-squares slope through the origin is 28 / 14.
    public FitWarningTests() => Write("data.csv", "t,y\n1,2.1\n2,4.1\n3,5.9\n");

    [Theory]
    [InlineData("max(0, q)", 2)]
    [InlineData("-min(0, q)", 2)]
    [InlineData("4 - 3 * exp(-abs(q))", 0.4054651081)]
    [InlineData("3 - abs(q)", 1)]
    [InlineData("sqrt(q)", 4)]
    [InlineData("q^2", 1.4142135624)]
    public void A_start_on_a_kink_reaches_the_optimum(string slope, double size)
    {
        var fit = Fit(Data + $"model: {{states: {{y: 0}}, parameters: {{q: 0}}, equations: {{y: '{slope}'}} }}\n"
            + "fit: {estimate: [q]}");
        Assert.True(fit.Converged);
        Near(size, Math.Abs(fit.Values["q"]), 1e-4);
    }

    [Fact]
    public void An_equality_gives_back_one_degree_of_freedom_however_often_it_is_stated()
    {
        var fit = Fit(Line + "fit: {estimate: [q, y], constraints: [y = 0, 2 * y = 0]}");
        Near(Math.Sqrt(0.03 / 2 / 14), fit.Results.Read("estimates").Numbers("sd")[0], 1e-6);
    }

    [Fact]
    public void An_estimate_on_a_bound_is_fitted_again()
    {
        const string Prior = Line + "uncertain: {q: 'normal(0, 9)'}\n";
        var first = Fit(Prior + "bounds: {q: [0, 1]}");
        var wider = Study.Load(Write("wider.yaml", Prior + "bounds: {q: [0, 9]}"), first.Results.CarryInto());
        Near(2, Ensemble.Fit(wider, Options()).Values["q"], 1e-6);
    }

    [Theory]
    [InlineData("uniform(0, 1)", 1)]
    [InlineData("normal(1, 0.1)", 1)]
    [InlineData("uniform(0, 3)", 0)]
    [InlineData("lognormal(0, 1)", 0)]
    public void Only_an_estimate_outside_its_prior_is_named(string prior, int warnings)
    {
        Fit(Line + $"uncertain: {{q: '{prior}'}}");
        Assert.Equal(warnings, Warnings.Count(warning => warning.Contains("its prior", StringComparison.Ordinal)));
    }

    [Theory]
    [InlineData(0.3, 1)]
    [InlineData(2.0, 0)]
    public void Only_residuals_in_streaks_are_named(double frequency, int warnings)
    {
        var rows = Enumerable.Range(1, 60).Select(t => $"{t},{Text(t + Math.Sin(frequency * t))}\n");
        Write("data.csv", "t,y\n" + string.Concat(rows));
        Fit(Line + "fit: {estimate: [q]}");
        Assert.Equal(warnings, Warnings.Count(warning => warning.Contains("streaks", StringComparison.Ordinal)));
    }

    [Theory]
    [InlineData("0.05", "lognormal(0.05, 0.3)", 1)]
    [InlineData("0.05", "lognormal(log(0.05), 0.3)", 0)]
    [InlineData("0", "lognormal(2, 0.1)", 0)]
    [InlineData("1", "lognormal(2, 0.1)", 0)]
    [InlineData("7", "lognormal(2, 0.1)", 0)]
    public void Only_a_lognormal_without_its_logarithm_is_named(string value, string prior, int warnings)
    {
        var study = Load(Line + $"set: {{q: {value}}}\nuncertain: {{q: '{prior}'}}");
        Assert.Equal(warnings, study.Warnings.Count(warning => warning.Contains("log(", StringComparison.Ordinal)));
    }

    private FitOutcome Fit(string yaml) => Ensemble.Fit(Load(yaml), Options());
}
