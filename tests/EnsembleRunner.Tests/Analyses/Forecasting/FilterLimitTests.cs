using EnsembleRunner.Numerics;
using EnsembleRunner.Results;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Tests.Forecasting;

public class FilterLimitTests : Lab
{
    // One reading of y = a + b. The plain update gives a = b = -1, with variances of 2/3 and a covariance of -1/3.
    private const string Sum = """
        model: {states: {y: 0}, parameters: {a: 0, b: 0}, equations: {y: a + b}}
        uncertain: {a: 'normal(0, 1)', b: 'normal(0, 1)'}
        data: [{file: data.csv, observe: {y: {sd: 1}}}]

        """;

    public FilterLimitTests() => Write("data.csv", "t,y\n1,-3\n");

    [Theory]
    [InlineData("fit: {constraints: [a >= 0]}", 0, -1.5)]
    [InlineData("fit: {constraints: [a >= 0, b >= -1.2]}", 0, -1.2)]
    [InlineData("fit: {constraints: [a >= -0.9, a - b >= 1.5]}", -0.25, -1.75)]
    [InlineData("bounds: {y: [-1, inf]}", -0.5, -0.5)]
    public void A_limit_moves_correlated_partners_too(string limits, double a, double b)
    {
        var values = Filter(Sum + limits).Read("estimates").Numbers("value");
        Assert.Equal([a + b, a, b], values, (x, y) => Math.Abs(x - y) < 1e-8);
        Assert.Contains("bound held", Assert.Single(Warnings));
    }

    // With a = 2 b, b has a prior variance of 1/5 and y = 3 b.
    [Fact]
    public void An_equality_is_known_from_the_start()
    {
        var estimates = Filter(Sum + "fit: {constraints: [a = 2 * b]}").Read("estimates");
        Near(-9.0 / 14, estimates.Numbers("value")[2], 1e-9);
        Near(Math.Sqrt(1.0 / 14), estimates.Numbers("sd")[2], 1e-9);
        Assert.Empty(Warnings);
    }

    [Fact]
    public void Limits_that_are_never_met_change_no_bit()
    {
        Assert.Equal(Everything(Filter(Sum)), Everything(Filter(Sum + "bounds: {y: [-50, 50]}")));
        Assert.Empty(Warnings);
    }

    [Fact]
    public void The_prior_of_an_initial_value_does_not_hold_the_state_later()
    {
        Write("data.csv", "t,y\n3,0.35\n");
        var results = Filter("""
            model: {states: {y: 7}, equations: {y: -y}}
            uncertain: {y: 'uniform(6, 8)'}
            data: [{file: data.csv, observe: {y: {sd: 0.1}}}]
            """);
        Near(0.35, results.Read("estimates").Numbers("value")[0], 0.01);
        Assert.Empty(Warnings);
    }

    [Fact]
    public void A_forecast_starts_from_the_filter_beside_a_bound()
    {
        var study = Study.Load(
            Write("ahead.yaml", Sum + "bounds: {a: [-1.1, inf]}\ntime: {at: [2]}"), Filter(Sum).CarryInto());
        var forecast = Ensemble.Forecast(study, Options()).Results.Read("forecast");
        Near(-4, forecast.Numbers("mean")[^1], 1e-9);
        Near(2 * Math.Sqrt(2.0 / 3), forecast.Numbers("sd")[^1], 1e-7);
    }

    [Fact]
    public void Members_from_a_filter_keep_to_the_support_of_a_parameter()
    {
        const string Decay = """
            model: {states: {x: 10}, parameters: {k: 0.05}, equations: {x: -k * x}}
            uncertain: {k: 'uniform(0, 0.1)'}
            data: [{file: x.csv, observe: {x: {sd: 0.3}}}]
            time: {at: [5]}
            """;
        Write("x.csv", "t,x\n1,10.4\n");
        var filtered = Ensemble.Filter(Load(Decay), Options()).Results;
        var study = Study.Load(Write("ahead.yaml", Decay + "\nmembers: 300"), filtered.CarryInto());
        var rates = Ensemble.Run(study, Options()).Results.Read("members").Numbers("k");
        Assert.InRange(rates.Min(), 0, 0.001);
        Assert.InRange(rates.Max(), 0.03, 0.1);
    }

    [Fact]
    public void A_root_of_a_singular_matrix_gives_it_back()
    {
        var random = new Random(3);
        var rows = Enumerable.Range(0, 30)
            .Select(_ => Vectors.Normalised([1, 1e-3 * random.NextDouble(), 1e-6 * random.NextDouble()])).ToArray();
        var matrix = new double[30, 30];
        for (var k = 0; k < 900; k++)
            matrix[k / 30, k % 30] = Vectors.Dot(rows[k / 30], rows[k % 30]);
        var root = Semidefinite.Root(matrix, 1e-10)!;
        for (var i = 0; i < 30; i++)
        {
            for (var j = 0; j <= i; j++)
                Near(matrix[i, j], Vectors.Dot(root[j], root[i]), 1e-11);
        }
    }

    [Theory]
    [InlineData(4, 1)]
    [InlineData(0.01, 0)]
    public void Only_a_frozen_scheme_that_is_far_off_is_named(double step, int warnings)
    {
        Ensemble.Forecast(Load($$"""
            model: {states: {y: 0.1}, equations: {y: y * (1 - y)} }
            uncertain: {y: 'normal(0.1, 0.01)'}
            time: {at: [4]}
            forecast: {transition: frozen, step: {{Text(step)}} }
            """), Options());
        Assert.Equal(warnings, Warnings.Count(warning => warning.Contains("frozen", StringComparison.Ordinal)));
    }

    private ResultFolder Filter(string yaml) => Ensemble.Filter(Load(yaml), Options()).Results;
}
