using EnsembleRunner.Forecasting;
using EnsembleRunner.Results;

namespace EnsembleRunner.Tests.Forecasting;

public class ForecastTests : Lab
{
    private const string Logistic = """
        model: {states: {y: 0.1}, parameters: {r: 1}, equations: {y: r * y * (1 - y)}}
        uncertain: {y: 'normal(0.1, 0.01)', r: 'normal(1, 0.1)'}
        correlation: [[y, r, -0.4]]
        time: {at: [3]}
        solver: {rtol: 1e-10, atol: 1e-12}

        """;

    // The derivatives of y = 1 / (1 + 9 exp(-3)) by its start and its rate, each times that one's sd.
    private static readonly double End = 1 / (1 + 9 * Math.Exp(-3)), ByStart = End * (1 - End) / 0.09 * 0.01,
        ByRate = End * (1 - End) * 3 * 0.1;

    [Fact]
    public void The_variance_splits_as_the_closed_form_does()
    {
        var table = Forecast(Logistic).Results.Read("forecast");
        Near(ByStart * ByStart, table.Numbers("var_initial")[^1], 1e-10);
        Near(ByRate * ByRate, table.Numbers("var_parameters")[^1], 1e-10);
        Near(-0.8 * ByStart * ByRate, table.Numbers("var_cross")[^1], 1e-10);
    }

    [Fact]
    public void A_frozen_Jacobian_converges_to_the_integrated_one()
    {
        var exact = Math.Sqrt(ByStart * ByStart + ByRate * ByRate - 0.8 * ByStart * ByRate);
        double Error(double step) =>
            Math.Abs(
                Forecast(Logistic + $"forecast: {{transition: frozen, step: {Text(step)}}}").Results.Read("forecast")
                    .Numbers("sd")[^1] / exact - 1);
        Assert.InRange(Error(0.1) / Error(0.01), 8, 120);
        Assert.InRange(Error(0.001), 0, 1e-3);
    }

    // As states with no rate, the parameters go through the full equations.
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void The_partitioned_form_gives_what_the_full_one_does(int seed)
    {
        var random = new Random(seed);
        string Any() => Text(0.1 + 0.5 * random.NextDouble());
        var rest = $$"""
            uncertain: {x: 'normal(1, {{Any()}})', a: 'normal(1, {{Any()}})', b: 'normal({{Any()}}, {{Any()}})'}
            correlation: [[x, a, {{Any()}}], [a, b, -{{Any()}}]]
            disturbances: {step: 0.3, sd: {y: {{Any()}}, b: {{Any()}} } }
            time: {end: 4, every: 1}
            record: [x, y]
            solver: {rtol: 1e-10, atol: 1e-12}
            """;
        const string Rates = "x: a * x - x * y, y: x * y - b * y";
        IReadOnlyList<double> Sd(string model) =>
            Forecast($"model: {{{model}}}\n{rest}").Results.Read("forecast").Numbers("sd");
        Assert.Equal(
            Sd($"states: {{x: 1, y: 2, a: 1, b: 1}}, equations: {{{Rates}, a: 0, b: 0}}"),
            Sd($"states: {{x: 1, y: 2}}, parameters: {{a: 1, b: 1}}, equations: {{{Rates}}}"),
            (a, b) => Math.Abs(a - b) <= 1e-7 * a);
    }

    [Theory]
    [InlineData("integrated")]
    [InlineData("frozen")]
    public void A_stiff_model_is_accurate_over_one_long_interval(string transition)
    {
        var table = Forecast($$"""
            model: {states: {slow: 1, fast: 0}, equations: {slow: -0.001 * slow, fast: 1e6 * (slow - fast)} }
            uncertain: {slow: 'normal(1, 0.1)', fast: 'normal(0, 5)'}
            time: {at: [1000]}
            forecast: {transition: {{transition}} }
            solver: {rtol: 1e-9, atol: 1e-12}
            """).Results.Read("forecast");
        Near(0.1 / Math.E, table.Numbers("sd")[^1], 1e-7);
    }

    [Fact]
    public void Errors_of_inputs_and_noise_add_up_step_by_step()
    {
        var table = Forecast("""
            model: {states: {y: 0}, inputs: {u: 1}, equations: {y: u}}
            disturbances: {step: 0.5, sd: {u: 2, y: 3}}
            time: {at: [10.25]}
            """).Results.Read("forecast");
        Near(20 * 1 + 0.25, table.Numbers("var_inputs")[^1], 1e-9);
        Near(20 * 4.5, table.Numbers("var_noise")[^1], 1e-9);
    }

    // exp(-k t) is lognormal, and its sd is sqrt(exp(v) (exp(v) - 1) / v) times the linear one, with v = (sd t)^2.
    [Theory]
    [InlineData(0.01, "agrees with Monte Carlo")]
    [InlineData(0.25, "parts from Monte Carlo (20,000 members) at t = 2,")]
    public void Monte_Carlo_says_when_the_linear_band_first_fails(double sd, string verdict)
    {
        var outcome = Forecast($$"""
            model: {states: {y: 1}, parameters: {k: 0}, equations: {y: -k * y} }
            uncertain: {k: 'normal(0, {{Text(sd)}})'}
            time: {at: [0, 0.2, 2]}
            members: 20000
            """);
        var v = 4 * sd * sd;
        Near(Math.Sqrt(Math.Exp(v) * (Math.Exp(v) - 1) / v),
            outcome.Results.Read("forecast").Numbers("sd_ratio")[^1], 0.03);
        Assert.Contains(verdict, outcome.Findings[^1]);
    }

    [EmulatorTheory]
    [InlineData("filter", "integrated")]
    [InlineData("forecast", "integrated")]
    [InlineData("forecast", "frozen")]
    [Trait("Category", "Emulator")]
    public void PTX_agrees_with_the_vector_lanes(string verb, string transition)
    {
        Write("data.csv", "t,y\n1,0.3\n2,0.4\n");
        var study = Write("study.yaml", Logistic + $$"""
            data: [{file: data.csv, observe: {y: {sd: 0.1} } }]
            disturbances: {step: 0.4, sd: {y: 0.01, r: 0.1} }
            forecast: {transition: {{transition}} }
            """);
        IReadOnlyList<double> Sd(string device)
        {
            var (status, _, errors) = Programs.Run(
                [Programs.Emulator!, .. Programs.Ensemble, verb, study, "--device", device, "--out", PathOf(device)]);
            Assert.True(status == 0, errors);
            return ResultFolder.Open(PathOf(device)).Read(verb == "filter" ? "filtered" : "forecast").Numbers("sd");
        }
        Assert.Equal(Sd("cpu"), Sd("cuda"), (a, b) => Math.Abs(a - b) < 1e-8);
    }

    private ForecastOutcome Forecast(string yaml) => Ensemble.Forecast(Load(yaml), Options());
}
