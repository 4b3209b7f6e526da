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
