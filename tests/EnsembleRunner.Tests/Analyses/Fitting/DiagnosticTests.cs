using MathNet.Numerics.Distributions;

namespace EnsembleRunner.Tests.Fitting;

public class DiagnosticTests : CalibrationLab
{
    private const string Both = "fit: {estimate: [a, b]}\nuncertain: {a: 'normal(4, 9)', b: 'normal(1, 9)'}\n";

    [Theory]
    [InlineData("sd: 0.1", new[] { 7 })]
    [InlineData("", new[] { 0 })]
    [InlineData("", new[] { 3, 4, 19 })]
    [InlineData("sd: 0.1, error: student", new[] { 11 })]
    [InlineData("sd: 0.1, correlation_time: 0.5", new[] { 11 })]
    public void Each_slipped_decimal_mark_is_named_and_no_other_row(string keys, int[] slipped)
    {
        var random = new Random(1);
        var times = Enumerable.Range(0, 20).Select(t => (double)t).ToArray();
        WriteData(
            times, times.Select((t, i) => (4 + t + Normal.Sample(random, 0, 0.1)) * (slipped.Contains(i) ? 10 : 1)));

        Fit(Observing(keys) + "fit: {estimate: [a, b]}");

        var warning = Assert.Single(Warnings, one => one.Contains("outlier", StringComparison.Ordinal));
        Assert.Equal(
            slipped, Enumerable.Range(0, 20).Where(t => warning.Contains($"t = {t} (", StringComparison.Ordinal)));
        Assert.Contains($"data.csv, line {slipped[0] + 2})", warning);
    }

    [Fact]
    public void A_posterior_names_an_outlier_too()
    {
        var times = Enumerable.Range(0, 20).Select(t => (double)t).ToArray();
        WriteData(times, times.Select(t => 4 + t + 0.1 * Math.Sin(t * t) + (t == 9 ? 5 : 0)));
        Ensemble.Sample(Load(Observing("sd: 0.1") + Both), Options());
        Assert.Contains(Warnings, one => one.Contains("an outlier: 17.937 at t = 9 ", StringComparison.Ordinal));
    }

    // A drift beneath white noise has a correlation of only 0.1 from one row to the next.
    [Theory]
    [InlineData("sd: 1", 1, 0, true)]
    [InlineData("", 0.35, 1, true)]
    [InlineData("sd: 1, correlation_time: 0.5", 1, 0, false)]
    [InlineData("sd: 1", 0, 1, false)]
    [InlineData("sd: 30", 1, 0, false)]
    public void Streaks_are_named_if_they_make_the_intervals_too_narrow(
        string keys, double drift, double white, bool warns)
    {
        var (random, kept, error) = (new Random(4), Math.Exp(-0.02), 0.0);
        var times = Enumerable.Range(0, 1500).Select(i => i * 0.01).ToArray();
        double Next() => drift * (error = kept * error + Normal.Sample(random, 0, Math.Sqrt(1 - kept * kept)));
        WriteData(times, [.. times.Select(t => 4 + t + Next() + white * Normal.Sample(random, 0, 1))]);

        Fit(Observing(keys) + "fit: {estimate: [a, b]}");

        Assert.Equal(warns, Warnings.Exists(one => one.Contains("'correlation_time'", StringComparison.Ordinal)));
    }

    [Theory]
    [InlineData(0.1, true)]
    [InlineData(0.2, false)]
    public void Cells_far_below_their_limit_do_not_hide_an_sd_that_is_too_small(double stated, bool warns)
    {
        var random = new Random(1);
        var values = Enumerable.Range(0, 300).Select(t => 10 - 0.2 * t + Normal.Sample(random, 0, 0.2));
        Write("data.csv", "t,y\n" + string.Concat(values.Select((y, t) => $"{t},{(y < 1 ? "<1" : Text(y))}\n")));

        Fit(Observing($"sd: {Text(stated)}") + "set: {a: 9, b: -0.1}\nfit: {estimate: [a, b]}");

        Assert.Equal(warns, Warnings.Exists(one => one.Contains("times the stated sd", StringComparison.Ordinal)));
    }

    [Fact]
    public void On_normal_errors_a_df_ends_on_its_bound_and_its_profile_has_a_lower_end()
    {
        var times = Enumerable.Range(0, 40).Select(t => (double)t).ToArray();
        WriteData(times, times.Select(t => t + Math.Sin(t * t)));

        var normal = Fit(Observing("sd: sigma") + "fit: {estimate: [b, sigma]}");
        var fit = Fit(
            Observing("sd: sigma, error: student, df: nu") + "fit: {estimate: [b, sigma, nu], profile: true}");

        Near(Figure(normal.Results, "log_likelihood"), Figure(fit.Results, "log_likelihood"), 0.03);
        Assert.InRange(Estimate(fit, "nu", "profile_q025"), 2, 50);
        Warnings.RemoveAll(one => one.Contains("streaks", StringComparison.Ordinal));
        Assert.Contains("On a bound", Assert.Single(Warnings));
    }

    [Fact]
    public void A_row_that_many_draws_cannot_reach_is_not_validated()
    {
        WriteData([0], [1]);
        Write("later.csv", "t,y\n0.1,1.1\n1,5\n");
        var results = Ensemble.Sample(Load("""
            model: {states: {y: 1}, parameters: {k: 1}, equations: {y: k * y^2}}
            uncertain: {k: 'normal(0.9, 0.2)'}
            data: [{file: data.csv, observe: {y: {sd: 1}}}, {file: later.csv, observe: [y], use: validation}]
            """), Options()).Results;

        Assert.Equal([1, 0], results.Read("validation").Numbers("inside"));
        Assert.Contains(Warnings, one => one.Contains("could not predict 1", StringComparison.Ordinal));
    }

    [Fact]
    public void Validation_data_neither_set_the_origin_nor_take_an_sd_that_is_in_doubt()
    {
        Write("data.csv", "time,y\n2024-03-02,1\n2024-03-03,2\n");
        Write("early.csv", "time,y\n2024-03-01,0\n");
        const string Early = "{file: early.csv, observe: [y], use: validation}";

        var study = Load(Line + $"data: [{Early}, {{file: data.csv, observe: [y]}}]");

        Assert.Equal([0, 1], study.Experiments[0].Times);
        var doubtful = Line + $"data: [{Early}, {{file: data.csv, set: {{sigma: 2}}, observe: {{y: {{sd: sigma}}}}}}]";
        Assert.Contains("its own 'sd'", Assert.Throws<InputException>(() => Load(doubtful)).Message);
    }

    [Fact]
    public void Validation_data_have_no_say_and_take_the_calibrations_errors()
    {
        WriteData([0, 0, 0, 0], [3, 5, 4, 4]);
        Write("later.csv", "t,y\n1,4\n2,6.1\n3,6.3\n4,<1\n5,>1\n");
        var study = Load(Observing("sd: 1", ", {file: later.csv, observe: [y], use: validation}")
            + "set: {b: 0}\nuncertain: {a: 'normal(4, 1000)'}");

        var fit = Ensemble.Fit(study, Options());
        var posterior = Ensemble.Sample(study, Options());

        var reach = 1.959964 * Math.Sqrt(1 + 0.25);
        Near(4, fit.Values["a"], 1e-8);
        Near(4 + reach, fit.Results.Read("validation").Numbers("q975")[0], 1e-5);
        Near(4 + reach, posterior.Results.Read("validation").Numbers("q975")[0], 0.12);
        Assert.Equal([1, 1, 0, 0, 1], fit.Results.Read("validation").Numbers("inside"));
        Near(0.6, Figure(fit.Results, "validation_coverage"), 1e-12);
        Near(Math.Sqrt((2.1 * 2.1 + 2.3 * 2.3) / 3), Figure(fit.Results, "validation_rmse"), 1e-7);
        Assert.Contains("Validation", File.ReadAllText(Path.Combine(fit.Results.Path, "report.html")));
    }
}
