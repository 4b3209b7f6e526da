using EnsembleRunner.Posterior;
using EnsembleRunner.Results;
using EnsembleRunner.Running;

namespace EnsembleRunner.Tests.Posterior;

public class SampleTests : Lab
{
    private const string Wide = "uncertain: {a: 'normal(0, 3)', b: 'normal(0, 3)'}\n";

    public SampleTests() => Write("zero.csv", "t,u,v\n0,0,0\n");

    // With a = +-2 and b = 0 the modes are 400 sd apart, and the prior gives them the odds exp(-(1.5^2 - 2.5^2) / 18).
    [Fact]
    public void Distant_modes_get_their_weights()
    {
        var a = Sample(Residuals("(abs(a) - 2) / 0.01", "b / 0.01") + "uncertain: {a: 'normal(0.5, 3)', b: "
            + "'normal(0, 3)'}").Read("draws").Numbers("a");
        Near(1 / (1 + Math.Exp(-4.0 / 18)), a.Count(value => value > 0) / (double)a.Count, 0.02);
    }

    [Fact]
    public void A_narrow_ridge_and_the_log_posterior_are_those_of_the_closed_form()
    {
        var results = Sample(Residuals("(a + b - 1) / 0.001", "0") + Wide);
        Near(Math.Sqrt(4.5), results.Read("estimates").Numbers("sd")[0], 0.06);
        var draws = results.Read("draws");
        double a = draws.Numbers("a")[7], b = draws.Numbers("b")[7];
        Near(-0.5 * (Math.Pow((a + b - 1) / 0.001, 2) + (a * a + b * b) / 9) - 2 * Math.Log(Math.Tau * 3),
            draws.Numbers("log_posterior")[7], 1e-6);
    }

    // a is standard normal, and b is its square.
    [Fact]
    public void A_banana_has_its_moments()
    {
        var estimates = Sample(Residuals("a", "(b - a^2) / 0.1") + "uncertain: {a: 'uniform(-9, 9)', b: "
            + "'uniform(-9, 99)'}").Read("estimates");
        Near(1, estimates.Numbers("value")[1], 0.05);
        Near(Math.Sqrt(2.01), estimates.Numbers("sd")[1], 0.1);
    }

    [Fact]
    public void Without_information_a_heavy_tailed_bounded_or_correlated_prior_comes_back()
    {
        var outcome = Ensemble.Sample(Load(Residuals("0", "0") + """
            uncertain: {a: 'cauchy(0, 1)', b: 'normal(0, 1)', c: 'normal(0, 1)', d: 'normal(0, 2)'}
            bounds: {b: [0, inf]}
            correlation: [[c, d, 0.8]]
            """), Options());
        var estimates = outcome.Results.Read("estimates");
        Near(Math.Tan(0.475 * Math.PI), estimates.Numbers("q975")[0], 2.5);
        Near(Math.Sqrt(2 / Math.PI), estimates.Numbers("value")[1], 0.025);
        Near(0.8, outcome.Results.Read("covariance").Numbers("correlation")[11], 0.015);
        Assert.Contains("at their prior: a, b, c", outcome.Report.Findings().Last());
    }

    // Talts et al. (2018): if the truth is drawn from the prior, its rank among the posterior's draws is uniform.
    [Fact]
    public void Simulation_based_calibration_gives_uniform_ranks()
    {
        var (random, ranks) = (new Random(1), new List<(double K, double S)>());
        double Normal() => MathNet.Numerics.Distributions.Normal.Sample(random, 0, 1);
        for (var trial = 0; trial < 60; trial++)
        {
            double k = Math.Exp(0.5 * Normal()), s = 0.2 * Math.Exp(0.5 * Normal());
            Write("decay.csv", "t,y\n"
                + string.Concat(Enumerable.Range(1, 4).Select(t => $"{t},{Text(Math.Exp(-k * t + s * Normal()))}\n")));
            var draws = Ensemble.Sample(Load($$"""
                model: {states: {y: 1}, parameters: {k: 1, s: 1}, equations: {y: -k * y} }
                uncertain: {k: 'lognormal(0, 0.5)', s: 'lognormal(log(0.2), 0.5)'}
                data: [{file: decay.csv, observe: {y: {sd: s, error: lognormal} } }]
                solver: {method: rk4, step: 0.1, self_check: false}
                sample: {evaluations: 12000}
                seed: {{trial}}
                """), Options() with { Report = false }).Results.Read("draws");
            double Rank(string name, double truth) => draws.Numbers(name).Average(draw => draw < truth ? 1 : 0);
            ranks.Add((Rank("k", k), Rank("s", s)));
        }

        // Kolmogorov's distance has this limit at the level of 1%. Folded ranks show a wrong width.
        static double Distance(IEnumerable<double> some) =>
            some.Order().Select((rank, i) => Math.Abs(rank - (i + 0.5) / 60)).Max() + 0.5 / 60;
        foreach (var own in new[] { ranks.ConvertAll(one => one.K), ranks.ConvertAll(one => one.S) })
        {
            Assert.InRange(Distance(own), 0, 1.63 / Math.Sqrt(60));
            Assert.InRange(Distance(own.Select(rank => Math.Abs(2 * rank - 1))), 0, 1.63 / Math.Sqrt(60));
        }
    }

    // Two readings of a + b with an sd of 1, of which the second experiment fixes b, after a warm-up.
    [Fact]
    public void Experiments_share_the_unknowns_and_a_fit_does_not_change_the_prior()
    {
        Write("y.csv", "t,y\n0,2\n");
        var study = Write("study.yaml", """
            model: {states: {y: 0}, parameters: {a: 0, b: 0}, equations: {y: a + b - y}}
            warmup: steady
            uncertain: {a: 'normal(0, 1)'}
            data: [{file: y.csv, observe: {y: {sd: 1}}}, {file: y.csv, set: {b: 1}, observe: {y: {sd: 1}}}]
            time: {at: [0]}
            """);
        Assert.Equal(0, Command("fit", study, "--out", PathOf("fit")).Status);
        Assert.Equal(0, Command("sample", study, "--from", PathOf("fit"), "--out", PathOf("sample")).Status);
        var posterior = ResultFolder.Open(PathOf("sample"));
        Near(1, posterior.Read("estimates").Numbers("value")[0], 0.025);
        Near(Math.Sqrt(1 / 3.0), posterior.Read("estimates").Numbers("sd")[0], 0.02);

        Assert.Equal((0, ""), Command("run", study, "--from", PathOf("sample"), "--out", PathOf("run")) is var run
            ? (run.Status, run.Errors)
            : default);
        Assert.Subset(posterior.Read("draws").Numbers("a").ToHashSet(),
            ResultFolder.Open(PathOf("run")).Read("members").Numbers("a").ToHashSet());
    }

    [Theory]
    [InlineData(3000)]
    [InlineData(25000)]
    public void An_interrupted_run_resumes_to_the_same_bits_on_other_threads(int stopAt)
    {
        var study = Load(Residuals("a", "(b - a^2) / 0.3") + Wide + "sample: {evaluations: 30000, stop: budget}");
        using var stop = new CancellationTokenSource();
        var options = Options() with { Threads = 1 };
        Assert.Throws<OperationCanceledException>(
            () => Ensemble.Sample(study, options with { Progress = new StopAt(stopAt, stop) }, stop.Token));
        Assert.Equal(
            Everything(Ensemble.Sample(study, Options() with { Threads = 3 }).Results),
            Everything(Ensemble.Sample(study, options with { Resume = true }).Results));
    }

    [Fact]
    public void A_budget_that_ends_first_exits_3_and_a_larger_one_goes_on()
    {
        var study = Write("study.yaml", Residuals("a / 0.01", "b") + Wide);
        var (status, _, errors) = Command("sample", study, "--out", PathOf("out"), "--evaluations", "300");
        Assert.Equal(3, status);
        Assert.Matches("These lag: .*a", errors);
        Assert.NotEqual(0, ResultFolder.Open(PathOf("out")).Read("draws").RowCount);
        Assert.Equal(0, Command("sample", study, "--out", PathOf("out"), "--evaluations", "50000", "--resume").Status);
        Assert.Contains("after 59,",
            Command("sample", study, "--out", PathOf("out"), "--evaluations", "59999", "--resume").Output);
        Assert.Equal(2, Command("sample", study, "--out", PathOf("out"), "--seed", "2", "--resume").Status);
    }

    // The first is found by its mode, and the second by tempering. The budgets end in each phase.
    [Theory]
    [InlineData("(b - a^2) / 0.3")]
    [InlineData("(sin(9 * a) + b) / 0.02")]
    public void An_extended_run_has_the_draws_of_an_unbroken_one(string residual)
    {
        var study = Write("study.yaml", Residuals("a", residual) + Wide + "sample: {stop: budget}");
        string[] Flags(string folder, string budget) =>
            ["sample", study, "--out", PathOf(folder), "--no-report", "--evaluations", budget];

        Command(Flags("whole", "70000"));
        Command(Flags("parts", "100"));
        foreach (var budget in new[] { "700", "5000", "21000", "70000" })
            Command([.. Flags("parts", budget), "--resume"]);

        Assert.Equal(Everything(ResultFolder.Open(PathOf("whole"))), Everything(ResultFolder.Open(PathOf("parts"))));
    }

    [Theory]
    [InlineData("sqrt(a - 9)", "", 3, "Nearly all of the prior fails")]
    [InlineData("sqrt(a)", "", 0, "failed with .* at a = -")]
    [InlineData("a", "fit: {estimate: [a, c]}", 2, "'c' has no prior")]
    public void Failures_and_missing_priors_are_named(string residual, string more, int expected, string message)
    {
        var (status, _, errors) = Command(
            "sample", Write("study.yaml", Residuals(residual, "0") + Wide + more), "--out", PathOf("out"));
        Assert.Equal(expected, status);
        Assert.Matches(message, errors);
    }

    // An autoregression with coefficient r has an effective share of (1 - r) / (1 + r).
    [Fact]
    public void The_diagnostics_match_an_autoregression_and_see_a_chain_that_differs()
    {
        var (random, x) = (new Random(1), 0.0);
        double[] draws =
        [
            .. Enumerable.Range(0, 80_000)
                .Select(_ => x = 0.6 * x + MathNet.Numerics.Distributions.Normal.Sample(random, 0, 1)),
        ];
        Near(20_000, ChainDiagnostics.Of(draws, 4).Bulk, 1500);
        Assert.True(ChainDiagnostics.Of(draws, 4).HasConverged);
        double[] shifted = [.. draws.Select((value, i) => i < 20_000 ? value + 1 : value)];
        Assert.True(ChainDiagnostics.Of(shifted, 4).Rhat > 1.03);
        double[] widened = [.. draws.Select((value, i) => i < 20_000 ? value * 3 : value)];
        Assert.True(ChainDiagnostics.Of(widened, 4).Rhat > 1.03);
    }

    // So slow a chain needs lags that come from the Fourier transform.
    [Fact]
    public void The_effective_size_of_a_slow_chain_is_that_of_its_autoregression()
    {
        var (random, x) = (new Random(1), 0.0);
        double[] draws =
        [
            .. Enumerable.Range(0, 400_000)
                .Select(_ => x = 0.99 * x + MathNet.Numerics.Distributions.Normal.Sample(random, 0, 1)),
        ];
        Near(400_000 * 0.01 / 1.99, ChainDiagnostics.Of(draws, 4).Bulk, 300);
    }

    private static string Residuals(string u, string v) => $$"""
        model: {states: {y: 0}, parameters: {a: 0, b: 0, c: 0, d: 0}, let: {u: '{{u}}', v: '{{v}}'}, equations: {y: 0} }
        data: [{file: zero.csv, observe: {u: {sd: 1}, v: {sd: 1} } }]

        """;

    private ResultFolder Sample(string yaml)
    {
        var outcome = Ensemble.Sample(Load(yaml), Options());
        Assert.True(outcome.Converged, outcome.Report.Shortfall);
        return outcome.Results;
    }

    private sealed class StopAt(long evaluations, CancellationTokenSource stop) : IProgress<RunProgress>
    {
        public void Report(RunProgress value)
        {
            if (value.Finished >= evaluations)
                stop.Cancel();
        }
    }
}
