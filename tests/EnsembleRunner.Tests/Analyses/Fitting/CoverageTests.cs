using System.Globalization;
using MathNet.Numerics.Distributions;
using Xunit.Abstractions;

namespace EnsembleRunner.Tests.Fitting;

/// <summary>
/// Fits seeded synthetic data of C = 10 exp(-t / 2), and counts the 95% intervals that hold the truth.
/// ENSEMBLE_COVERAGE_FITS=200 gives the table in docs/calibration.md.
/// </summary>
public class CoverageTests(ITestOutputHelper output) : CalibrationLab
{
    private const double Sd = 0.2, Memory = 0.1, Limit = 1.5;

    private static readonly int Fits = int.Parse(
        Environment.GetEnvironmentVariable("ENSEMBLE_COVERAGE_FITS") ?? "20", CultureInfo.InvariantCulture);

    [Theory]
    [InlineData("normal", "sd: sigma", 15)]
    [InlineData("lognormal", "sd: sigma, error: lognormal", 15)]
    [InlineData("student", "sd: sigma, error: student, df: 4", 40)]
    [InlineData("correlated", "sd: sigma, correlation_time: tau", 300)]
    [InlineData("censored", "sd: sigma, error: lognormal", 30)]
    [InlineData("rows", "sd_column: e", 15)]
    [InlineData("average", "sd: sigma, average: 1, weighted_by: 2 + cos(2 * pi * t)", 15)]
    public void Intervals_of_95_percent_hold_the_truth_that_often(string kind, string keys, int rows)
    {
        Dictionary<string, double> truth = new() { ["C"] = 10, ["k"] = 0.5, ["sigma"] = Sd, ["tau"] = Memory };
        string[] unknowns = [.. truth.Keys.Where((name, i) => i < 2 || keys.Contains(name, StringComparison.Ordinal))];
        var (held, warned) = (new int[unknowns.Length], 0);
        for (var seed = 0; seed < Fits; seed++)
        {
            Write("data.csv", "t,C,e\n" + string.Concat(Rows(kind, rows, new Random(seed))));
            Warnings.Clear();
            var fit = Fit($$"""
                model: {states: {C: 8}, parameters: {k: 0.4, sigma: 0.5, tau: 0.3}, equations: {C: -k * C} }
                data: [{file: data.csv, observe: {C: { {{keys}} } } }]
                fit: {estimate: [{{string.Join(", ", unknowns)}}]}
                solver: {method: rk45, self_check: false}
                """);
            Assert.True(fit.Converged);
            warned += Math.Min(1, Warnings.Count);
            foreach (var (k, name) in unknowns.Index())
                held[k] +=
                    Estimate(fit, name, "q025") <= truth[name] && truth[name] <= Estimate(fit, name, "q975") ? 1 : 0;
        }

        var shares = unknowns.Zip(held, (name, count) => $"{name} {100.0 * count / Fits}%");
        output.WriteLine($"coverage, {kind}: {string.Join(", ", shares)}; {warned} of {Fits} fits warned");
        Assert.All(held, count => Assert.InRange(Binomial.CDF(0.95, Fits, count), 1e-3, 1));
        Assert.InRange(warned, 0, 1 + Fits / 50);
    }

    private static IEnumerable<string> Rows(string kind, int count, Random random)
    {
        var (kept, drift) = (Math.Exp(-5.0 / count / Memory), Normal.Sample(random, 0, Sd));
        for (var i = 1; i <= count; i++)
        {
            var (t, sd) = (5.0 * i / count + (kind == "average" ? 1 : 0), Sd * (0.3 + i % 3));
            var (curve, error) = (10 * Math.Exp(-0.5 * t), Normal.Sample(random, 0, Sd));
            drift = kept * drift + Math.Sqrt(1 - kept * kept) * error;
            var value = kind switch
            {
                "lognormal" or "censored" => curve * Math.Exp(error),
                "student" => curve + StudentT.Sample(random, 0, Sd, 4),
                "correlated" => curve + drift,
                "rows" => curve + error * sd / Sd,
                "average" => (LoadUpTo(t) - LoadUpTo(t - 1)) / 2 + error,
                _ => curve + error,
            };
            var cell = kind == "censored" && value < Limit ? $"<{Text(Limit)}" : Text(value);
            yield return $"{Text(t)},{cell},{Text(sd)}\n";
        }
    }

    // The integral of C times the weight.
    private static double LoadUpTo(double t) => 10 * Math.Exp(-0.5 * t)
        * (-4 + (Math.Tau * Math.Sin(Math.Tau * t) - 0.5 * Math.Cos(Math.Tau * t)) / (0.25 + Math.Tau * Math.Tau));
}
