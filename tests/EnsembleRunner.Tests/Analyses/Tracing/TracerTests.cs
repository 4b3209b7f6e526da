using EnsembleRunner.Results;
using EnsembleRunner.Tracing;
using Xunit.Abstractions;

namespace EnsembleRunner.Tests.Tracing;

public class TracerTests(ITestOutputHelper output) : Lab
{
    [Theory]
    [InlineData("formulation: exact-difference, refine: false")]
    [InlineData("formulation: exact-difference, interval: 1.3, norm: l1, refine: false")]
    [InlineData("interval: 1.3, refine: false")]
    [InlineData("formulation: difference")]
    public void Uneven_rows_with_gaps_and_a_background_are_recovered_exactly(string settings)
    {
        var random = new Random(2);
        var rows = ThreeCells.Table(ThreeCells.Every(0.1, 30).Where(t => t == 0 || random.Next(3) == 0), background: 4)
            .Split('\n');
        rows[9] = string.Join(',', rows[9].Split(',').Select((cell, i) => i == 2 ? "" : cell));
        AssertTrue(Trace(string.Join('\n', rows), $"background: 4, {settings}"), 1e-3);
    }

    [Fact]
    public void An_analyser_that_visits_the_zones_in_turn_is_enough()
    {
        var rows = ThreeCells.Table(ThreeCells.Every(0.1)).Split('\n');
        AssertTrue(
            Trace(string.Join(
                '\n',
                rows.Select((row, k) =>
                    string.Join(',', row.Split(',')
                        .Select((cell, i) => k > 0 && i is > 0 and < 4 && i % 3 != k % 3 ? "" : cell))))), 1e-3);
    }

    [Fact]
    public void The_l1_norm_or_a_weight_of_zero_passes_over_a_wild_row()
    {
        var rows = ThreeCells.Table(ThreeCells.Every(0.5, 30)).TrimEnd().Split('\n')
            .Select((row, k) => row + (k == 0 ? ",w" : k == 20 ? ",0" : ",1")).ToArray();
        rows[20] = string.Join(',', rows[20].Split(',').Select((cell, i) => i == 1 ? "0.5" : cell));
        AssertTrue(Trace(string.Join('\n', rows), "norm: l1, refine: false"), 1e-3);
        AssertTrue(Trace(string.Join('\n', rows), "weight: w"), 1e-3);
    }

    [Theory]
    [InlineData(0.01, 0.1, "refine: false", true)]
    [InlineData(0.05, 1, "refine: false", true)]
    [InlineData(0.01, 0.1, "forgetting: 0.99", true)]
    [InlineData(0, 1, "refine: false, formulation: difference", true)]
    [InlineData(0.01, 0.1, "refine: false, interval: 1", false)]
    [InlineData(0.01, 1, "refine: false", false)]
    [InlineData(0.01, 0.1, "refine: true", false)]
    public void A_biased_regression_says_so(double noise, double period, string settings, bool warns)
    {
        Trace(ThreeCells.Table(ThreeCells.Every(period), noise), settings);
        Assert.Equal(warns, Warnings.Exists(warning => warning.Contains("bias")));
    }

    // The table in docs/tracer.md.
    [Fact]
    public void Bias_grows_with_noise_and_faster_sampling_and_is_cured_by_an_interval_or_refinement()
    {
        double Bias(double noise, double period, string settings)
        {
            var found = Enumerable.Range(0, 30)
                .Select(seed => Repeat(ThreeCells.Table(ThreeCells.Every(period), noise, seed), settings))
                .ToArray();
            double[] biases =
            [
                .. Enumerable.Range(0, 3)
                    .Select(i => 100 * (found.Average(values => values[i]) / ThreeCells.Truth[i] - 1)),
            ];
            output.WriteLine(
                $"| {noise} | {period} | {settings} | {string.Join(" | ", biases.Select(bias => $"{bias:0.0}"))} |");
            return biases.Average(Math.Abs);
        }
        const string Plain = "refine: false";
        var (quiet, noisy, fast) = (Bias(0.01, 1, Plain), Bias(0.05, 1, Plain), Bias(0.01, 0.1, Plain));
        Assert.True(noisy > 3 * quiet && fast > 3 * quiet);
        Assert.InRange(Bias(0.01, 0.1, "interval: 1, " + Plain), 0, fast / 3);
        Assert.InRange(Bias(0.05, 0.1, Plain), 30, 100);
        Assert.InRange(Bias(0.05, 0.1, "refine: true"), 0, 3);
    }

    [Fact]
    public void The_bootstrap_and_the_standard_errors_agree_with_repeated_experiments()
    {
        var repeated = Enumerable.Range(0, 40)
            .Select(seed => Repeat(ThreeCells.Table(ThreeCells.Every(0.2), 0.02, seed))[0]);
        var spread = Math.Sqrt(repeated.Average(volume => (volume - 10) * (volume - 10)));
        var estimates = Trace(ThreeCells.Table(ThreeCells.Every(0.2), 0.02), "bootstrap: 300").Read("estimates");
        Near(1, estimates.Numbers("sd")[0] / spread, 0.35);
        Near(1, (estimates.Numbers("q975")[0] - estimates.Numbers("q025")[0]) / (3.92 * spread), 0.35);
    }

    [Fact]
    public void Forgetting_follows_a_window_that_is_opened()
    {
        var tracked = Trace(ThreeCells.Table(ThreeCells.Every(0.25, 60), opensAt: 30), "forgetting: 0.9, refine: false")
            .Read("tracked");
        double Exhaust(double t) => tracked.Numbers("value")[tracked.Numbers("t").ToList().IndexOf(t) + 3];
        Near(4, Exhaust(29), 0.01);
        Near(7, Exhaust(60), 0.01);
    }

    [Fact]
    public void A_decay_test_asks_for_the_volumes_and_then_gives_the_flows()
    {
        var decay = ThreeCells.Table(ThreeCells.Every(0.2, 6), strength: 0);
        Assert.Contains("once the volumes are fixed", Assert.Throws<NoAnswerException>(() => Trace(decay)).Message);
        AssertTrue(Trace(decay, "constraints: [V.a = 10, V.b = 20, V.c = 15, Q.a.c = 0, Q.c.a = 0]"), 0.01);
    }

    [Theory]
    [InlineData(2, "", "not identifiable.*too few rows")]
    [InlineData(15, "constraints: [V.a + V.b = 5, V.a >= 6]", "contradict.*V.a >= 6")]
    public void What_has_no_answer_is_named(double end, string settings, string message) =>
        Assert.Matches(
            message,
            Assert.Throws<NoAnswerException>(
                () => Trace(ThreeCells.Table(ThreeCells.Every(1, end)), settings)).Message);

    [Fact]
    public void The_building_runs_as_a_model_and_forecasts_with_its_errors()
    {
        var traced = Trace(ThreeCells.Table(ThreeCells.Every(0.5), 0.001));
        Near(2, traced.Read("zones").Numbers("time_constant")[0], 0.02);
        Near(0.35, traced.Read("zones").Numbers("air_changes")[1], 0.005);

        // With each zone's injection equal to its supply of outside air, every concentration tends to 1.
        var study = Write(
            "ahead.yaml", $"model: {traced.Path}/building.yaml\nset: {{p.a: 3, p.b: 7, p.c: 5}}\ntime: {{at: [99]}}");
        Assert.Equal(0, Command("forecast", study, "--from", traced.Path, "--out", PathOf("ahead")).Status);
        var forecast = ResultFolder.Open(PathOf("ahead")).Read("forecast");
        Near(1, forecast.Numbers("mean")[^1], 0.002);
        Assert.InRange(forecast.Numbers("sd")[^1], 1e-5, 0.002);
    }

    // One zone at rest under a steady injection shows p / Q, so n rows give Q an sd near sd Q^2 / (p sqrt n); here half
    // the rows inject.
    [Fact]
    public void A_plan_gives_balanced_sequences_and_the_precision_to_expect()
    {
        for (int degree = 3; degree <= 10; degree++)
            Assert.Equal(1 << (degree - 1), TracerPlan.Sequence(degree).Count(bit => bit));
        var results = Ensemble.Tracer(Load("tracer: {zones: {a: {}}, plan: {values: {V.a: 0.2, Q.a.outside: "
            + "2}, duration: 254, every: 1, rate: 4, sd: 0.1}}"), Options()).Results;
        Near(0.1 / Math.Sqrt(results.Read("injections").Numbers("p.a").SkipLast(1).Count(rate => rate > 0)),
            results.Read("estimates").Numbers("sd")[1], 0.002);
    }

    // Two zones of known volume that share no air are two such experiments, each with its own p.
    [Fact]
    public void A_plan_gives_each_zone_its_own_rate()
    {
        var results = Plan("{a: 4, b: 12}");
        foreach (var (zone, rate, place) in new[] { ("a", 4.0, 2), ("b", 12.0, 5) })
        {
            var injections = results.Read("injections").Numbers($"p.{zone}");
            Assert.Equal([0, rate], injections.Distinct().Order());
            double expected = 0.1 * 4 / (rate * Math.Sqrt(injections.SkipLast(1).Count(one => one > 0)));
            Near(1, results.Read("estimates").Numbers("sd")[place] / expected, 0.02);
        }
    }

    [Theory]
    [InlineData("{a: 4}", "needs the key 'b'")]
    [InlineData("{a: 4, b: 1, c: 1}", "Unknown key 'c'")]
    [InlineData("{a: 4, b: -1}", "0 or more")]
    [InlineData("{a: 0, b: 0}", "Nothing is injected")]
    public void A_wrong_rate_is_refused(string rate, string words) =>
        Assert.Contains(words, Assert.Throws<InputException>(() => Plan(rate)).Message);

    [Fact]
    public void A_zone_that_no_tracer_reaches_is_named()
    {
        Plan("{a: 4, b: 0}");
        Assert.Contains(Warnings, text => text.Contains("barely identifiable") && text.Contains("Q.b.outside"));
    }

    private static IReadOnlyList<double> Values(ResultFolder results) => results.Read("estimates").Numbers("value");

    private static void AssertTrue(ResultFolder results, double tolerance) =>
        Assert.Equal(ThreeCells.Truth, Values(results), (a, b) => Math.Abs(a - b) <= tolerance);

    private ResultFolder Plan(string rate) => Ensemble.Tracer(Load($$"""
        tracer:
          zones: {a: {}, b: {} }
          constraints: [Q.a.b = 0, Q.b.a = 0, V.a = 0.2, V.b = 0.2]
          plan:
            {values: {V.a: 0.2, V.b: 0.2, Q.a.outside: 2, Q.b.outside: 2}, duration: 62, every: 1, sd: 0.1,
             rate: {{rate}} }
        """), Options()).Results;

    // One of many experiments that differ only in their noise, so a self-check of each would show nothing new.
    private IReadOnlyList<double> Repeat(string table, string settings = "") =>
        Values(Trace(table, settings, "solver: {self_check: false}"));

    private ResultFolder Trace(string table, string settings = "", string otherKeys = "")
    {
        Write("data.csv", table);
        var study = Load($"tracer: {{file: data.csv, {ThreeCells.Zones}, {settings}}}\n{otherKeys}");
        return Ensemble.Tracer(study, Options()).Results;
    }
}
