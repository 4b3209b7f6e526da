using EnsembleRunner.Fitting;
using EnsembleRunner.Studies;
using MathNet.Numerics.Statistics;

namespace EnsembleRunner.Tests.Fitting;

public class FitTests : Lab
{
    // y = a + b t through five points, whose times have a mean of 2 and Sxx = 10.
    private const string Line = """
        model: {states: {a: 0}, parameters: {b: 0, c: 0, s: 3}, equations: {a: b}}
        data: [{file: line.csv, observe: {a: {column: y}}}]

        """;

    private const string Wave = """
        model: {states: {x: 1, v: 0}, parameters: {w: 1}, equations: {x: v, v: -w^2 * x}}
        data: [{file: wave.csv, observe: {x: {column: y}}}]

        """;

    public FitTests()
    {
        Write("line.csv", "t,y\n0,1\n1,4\n2,4\n3,6.4\n4,9.6\n");
        Sample("wave.csv", 0.1, 200, t => Math.Cos(3 * t));
    }

    private static (double A, double B, double Rss) Regression
    {
        get
        {
            double[] y = [1, 4, 4, 6.4, 9.6];
            var (a, b) = MathNet.Numerics.Fit.Line([0, 1, 2, 3, 4], y);
            return (a, b, y.Select((value, t) => Math.Pow(value - a - b * t, 2)).Sum());
        }
    }

    [Theory]
    [InlineData("shooting")]
    [InlineData("quasilinear")]
    public void A_straight_line_has_the_textbooks_errors_and_intervals(string method)
    {
        var (a, b, rss) = Regression;
        var outcome = Fit(Line + $"fit: {{estimate: [a, b], method: {method}}}");
        double sd = Math.Sqrt(rss / 3 / 10);
        Near(a, outcome.Values["a"], 1e-6);
        Near(sd, Estimate(outcome, "sd", 1), 1e-6);
        Near(b + 3.182446 * sd, Estimate(outcome, "q975", 1), 1e-5);
        Near(-2 / Math.Sqrt(6), outcome.Results.Read("covariance").Numbers("correlation")[1], 1e-6);
        Near(rss, outcome.Results.Read("residuals").Numbers("residual").Sum(r => r * r), 1e-6);
    }

    [Fact]
    public void An_unknown_sd_is_fitted_by_maximum_likelihood()
    {
        var outcome = Fit(Line.Replace("column: y", "column: y, sd: s") + "fit: {estimate: [a, b, s]}");
        double s = Math.Sqrt(Regression.Rss / 5);
        Near(s, outcome.Values["s"], 1e-5);
        Near(s / Math.Sqrt(10), Estimate(outcome, "sd", 1), 1e-5);
        Near(s / Math.Sqrt(2 * 5), Estimate(outcome, "sd", 2), 1e-5);
    }

    [Fact]
    public void Lognormal_errors_weights_replicates_and_gaps_count_as_written()
    {
        Write("mixed.csv", "t,u,v\n1,2,\n1,8,NA\n2,,32\n");
        var outcome = Fit("""
            model: {states: {y: 1}, equations: {y: 0}}
            data:
              - file: mixed.csv
                observe: {y: {column: u, error: lognormal}, 2 * y: {column: v, error: lognormal, weight: 2}}
            fit: {estimate: y}
            """);
        Near(Math.Pow(2 * 8 * 16 * 16, 0.25), outcome.Values["y"], 1e-4);
    }

    [Fact]
    public void Unknowns_on_a_bound_or_without_effect_are_named_and_get_no_error()
    {
        var outcome = Fit(Line + "fit: {estimate: [a, b, c]}\nbounds: {b: [0, 1.5]}");
        Assert.Equal(1.5, outcome.Values["b"]);
        Near(5 - 2 * 1.5, outcome.Values["a"], 1e-6);
        Assert.Equal([false, true, true], outcome.Results.Read("estimates").Numbers("sd").Select(double.IsNaN));
        Assert.Contains(
            Warnings, warning =>
                warning.StartsWith("No effect", StringComparison.Ordinal)
                    && warning.EndsWith(": c.", StringComparison.Ordinal));
        Assert.Contains(
            Warnings, warning =>
                warning.StartsWith("On a bound", StringComparison.Ordinal)
                    && warning.EndsWith(": b.", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("shooting")]
    [InlineData("quasilinear")]
    public void An_equality_holds_at_every_iteration(string method)
    {
        var outcome = Fit(Line + $"fit: {{estimate: [a, b], constraints: [a = b], method: {method}}}\nset: {{a: 9}}");
        var iterations = outcome.Results.Read("iterations");
        Assert.Equal(iterations.Numbers("a"), iterations.Numbers("b"), (a, b) => Math.Abs(a - b) < 1e-9);
        Near((1 + 8 + 12 + 25.6 + 48) / 55, outcome.Values["a"], 1e-6);
    }

    [Fact]
    public void A_wrong_frequency_is_found_by_widening_a_window()
    {
        var outcome = Fit(Wave + "fit: {estimate: w}");
        Near(3, Math.Abs(outcome.Values["w"]), 1e-5);
        Assert.True(outcome.Report.Widened);
    }

    [Fact]
    public void So_is_the_optimum_from_a_start_that_blows_up()
    {
        Sample("growth.csv", 0.1, 50, t => 1 / (1 - 0.1 * t));
        Near(0.1, Fit("model: {states: {y: 1}, parameters: {k: 1}, equations: {y: k * y^2}}\ndata: [{file: "
            + "growth.csv, observe: y}]\nfit: {estimate: k}").Values["k"], 1e-5);
    }

    [Fact]
    public void Many_starts_list_each_optimum_and_count_those_that_fail()
    {
        var outcome = Fit(Line.Replace("{a: b}", "{a: b^2 + 1e-30 * sqrt(b + 3)}")
            + "fit: {estimate: [a, b], starts: 41}\nbounds: {a: [-5, 5], b: [-4, 4]}\nset: {b: 1}");
        var optima = outcome.Results.Read("optima");
        Assert.Equal([-Math.Sqrt(Regression.B), Math.Sqrt(Regression.B)], optima.Numbers("b").Order(),
            (a, b) => Math.Abs(a - b) < 1e-5);
        Assert.Equal((5, 36), (outcome.Report.Unsolved, optima.Numbers("starts").Sum()));
    }

    [Fact]
    public void The_time_of_a_switch_can_be_fitted()
    {
        Sample("ramp.csv", 0.5, 10, t => 2 * Math.Max(0, t - 1.7));
        var outcome = Fit("""
            model: {states: {y: 0}, parameters: {on: 0.8, k: 1}, equations: {y: 'if(t > on, k, 0)'}}
            data: [{file: ramp.csv, observe: y}]
            fit: {estimate: [on, k]}
            """);
        Near(1.7, outcome.Values["on"], 1e-5);
    }

    // From its steady state at u = 1 the stiff state relaxes, in each experiment to its own input.
    [Theory]
    [InlineData("shooting")]
    [InlineData("quasilinear, trajectory: data")]
    public void Experiments_share_unknowns_through_a_warm_up(string method)
    {
        Sample("a.csv", 0.3, 8, t => (3 - 2 * Math.Exp(-2 * t)) / 2);
        Sample("b.csv", 0.4, 5, t => Math.Exp(-2 * t) / 2);
        var outcome = Fit($$"""
            model:
              states: {x: 0, y: 0}
              parameters: {k: 0.3}
              inputs: {u: 1}
              equations: {x: u - k * x, y: 1e7 * (x - y)}
            warmup: steady
            data:
              - {file: a.csv, observe: y, series: [{{Write("ua.csv", "t,u\n0,3\n9,3\n")}}]}
              - {file: b.csv, observe: y, series: [{{Write("ub.csv", "t,u\n0,0\n9,0\n")}}]}
            fit: {estimate: k, method: {{method}} }
            """);
        Near(2, outcome.Values["k"], 1e-4);
    }

    [Fact]
    public void The_integral_guess_needs_no_starting_values()
    {
        double[] truth = [-0.25, 0.04, -9, -2.4, 0.7, 12, 3.5, -0.09, -0.35, 0.4, -2.8];
        var outcome = Ensemble.Fit(Study.Load(Repository.PathOf("examples/aircraft/study.yaml")), Options());
        Assert.All(truth.Index(), value =>
            Near(value.Item, Estimate(outcome, "value", value.Index), 3.5 * Estimate(outcome, "sd", value.Index)));
        Near(-9, outcome.Results.Read("iterations").Numbers("Lb")[0], 1);
        Assert.InRange(outcome.Report.History.Count, 2, 8);
    }

    [Theory]
    [InlineData("fit: {estimate: [a, b], constraints: [a + b >= 3, b <= 9, a <= 1]}\nbounds: {b: [0, 1]}", 3,
        "'b <= 1' and 'a + b >= 3' and 'a <= 1'.")]
    [InlineData("fit: {estimate: [a, b], constraints: [a * b <= 3]}", 2, "not linear")]
    [InlineData("fit: {estimate: [a, b], starts: 5}", 2, "'a' has neither")]
    [InlineData("fit: {estimate: [a, bb]}", 2, "Did you mean 'b'")]
    [InlineData("fit: {estimate: a}\ntime: {start: 1}", 2, "before the start")]
    [InlineData("fit: {estimate: a, tolerance: 0}", 2, "fit.tolerance")]
    [InlineData("fit: {estimate: a, tolerance: 5}", 2, "below 1")]
    [InlineData("", 2, "estimate")]
    public void A_fit_that_cannot_be_made_says_why(string more, int status, string words)
    {
        var run = Command("fit", Write("study.yaml", Line + more), "--out", PathOf("out"));
        Assert.Equal(status, run.Status);
        Assert.Contains(words, run.Errors);
    }

    [Fact]
    public void Too_few_observations_are_refused_and_too_few_iterations_exit_3_with_the_best_point()
    {
        Write("one.csv", "t,y\n1,1\n");
        Assert.Contains(
            "fewer observations",
            Assert.Throws<InputException>(
                () => Fit(Line.Replace("line.csv", "one.csv") + "fit: {estimate: [a, b]}")).Message);
        var study = Write("study.yaml",
            Line.Replace("{a: b}", "{a: b^9}") + "fit: {estimate: [a, b], max_iterations: 1}\nset: {b: 5}");
        Assert.Equal(3, Command("fit", study, "--out", PathOf("out")).Status);
        Assert.InRange(
            EnsembleRunner.Results.ResultFolder.Open(PathOf("out")).Read("estimates").Numbers("value")[1], 1.2, 4.9);
    }

    [Fact]
    public void A_run_from_a_fit_samples_its_joint_uncertainty_within_its_bounds()
    {
        var fit = Fit(Line + "fit: {estimate: [a, b, c]}\nbounds: {a: [-100, 100], c: [0, 1]}");
        var study = Study.Load(Write("run.yaml", Line + "time: {at: [1]}\nmembers: 20000"), fit.Results.CarryInto());
        var outcome = Ensemble.Run(study, Options());
        Near(1, OfMembers(outcome, "b").StandardDeviation() / Estimate(fit, "sd", 1), 0.02);
        Near(-2 / Math.Sqrt(6), Correlation.Pearson(OfMembers(outcome, "a"), OfMembers(outcome, "b")), 0.01);
        Assert.Equal(100, study.Bounds["a"].High);
    }

    private static double Estimate(FitOutcome outcome, string column, int place) =>
        outcome.Results.Read("estimates").Numbers(column)[place];

    private FitOutcome Fit(string yaml) => Ensemble.Fit(Load(yaml), Options());

    private void Sample(string file, double every, int count, Func<double, double> value) =>
        Write(file, "t,y\n"
            + string.Concat(Enumerable.Range(1, count).Select(i => $"{Text(i * every)},{Text(value(i * every))}\n")));
}
