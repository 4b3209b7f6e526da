using EnsembleRunner.Studies;

namespace EnsembleRunner.Tests.Forecasting;

/// <summary>Beck's matrices S and Q (equations 24 and 27), in the covariance and in the draws beside it.</summary>
public class DisturbanceTests : Lab
{
    private const string Sums = """
        model:
          states: {x: 0, y: 0}
          parameters: {k: 0}
          inputs: {u: 0, v: 0}
          let: {total: x + y + k, fifth: 0.2 * u}
          equations: {x: u, y: v}
        series: [{file: u.csv, interpolate: hold}]
        record: [total]
        time: {at: [2]}
        members: 20000

        """;

    public DisturbanceTests() => Write("u.csv", "t,u\n0,10\n1,40\n2,1000\n");

    // Each of the two steps adds a variance, with the sizes at its start.
    [Theory]
    [InlineData("sd: {u: 0.2 * u}", 4 + 64)]
    [InlineData("sd: {u: 5, v: fifth}", 50 + 4 + 64)]
    [InlineData("sd: {x: 1 + t}", 1 + 4)]
    [InlineData("sd: {k: 'if(t < 1, 3, 0)'}", 9)]
    [InlineData("sd: {u: 1, v: 2}, correlation: [[v, u, -0.5]]", 2 * (1 + 4 - 2))]
    [InlineData("sd: {x: 1, u: 1, k: 1 + t}, correlation: [[x, k, 1]]", 2 + 4 + 9)]
    public void Sizes_that_change_and_correlations_add_up_as_the_closed_form_says(string keys, double variance)
    {
        var study = Load(Sums + $"disturbances: {{step: 1, {keys}}}");
        var forecast = Ensemble.Forecast(study, Options()).Results.Read("forecast");
        Near(Math.Sqrt(variance), forecast.Numbers("sd")[0], 1e-6);
        Near(1, forecast.Numbers("mc_sd")[0] / Math.Sqrt(variance), 0.02);
    }

    // With x known exactly and the errors fully correlated, y is known too.
    [Fact]
    public void A_filter_learns_of_one_input_from_the_error_of_another()
    {
        Write("x.csv", "t,x\n1,13\n");
        var estimates = Ensemble.Filter(Load(Sums.Replace("members: 20000", "") + """
            disturbances: {step: 1, sd: {u: 0.1 * u, v: 2}, correlation: [[u, v, 1]]}
            data: [{file: x.csv, observe: {x: {sd: 1e-6}}}]
            """), Options()).Results.Read("estimates");
        Near([13, 6], estimates.Numbers("value"), 1e-6);
    }

    // A random walk that is known at t = 1.9 gets its next kicks at 2 and 3.
    [Fact]
    public void A_forecast_from_a_filter_keeps_its_steps()
    {
        const string Walk = """
            model: {states: {x: 0}, equations: {x: 0}}
            disturbances: {step: 1, sd: {x: 1}}
            data: [{file: x.csv, observe: {x: {sd: 1e-6}}}]
            time: {at: [1.95, 2, 2.95, 3]}
            """;
        Write("x.csv", "t,x\n1.9,13\n");
        var filtered = Ensemble.Filter(Load(Walk), Options()).Results;
        var forecast = Ensemble.Forecast(Study.Load(Write("ahead.yaml", Walk), filtered.CarryInto()), Options());
        Near([0, 1, 1, Math.Sqrt(2)], [.. forecast.Results.Read("forecast").Numbers("sd").TakeLast(4)], 1e-5);
    }

    [Theory]
    [InlineData("sd: {u: total}", "parameters, inputs and t")]
    [InlineData("sd: {u: 1, x: 1}, correlation: [[u, x, 0.5]]", "cannot be correlated")]
    [InlineData("sd: {u: 1}, correlation: [[u, v, 0.5]]", "is not under 'sd'")]
    [InlineData("sd: {x: 1, y: 1, k: 1}, correlation: [[x, y, 0.9], [y, k, 0.9]]", "cannot all hold")]
    public void Faulty_noise_is_refused(string keys, string words) => Assert.Contains(
        words, Assert.Throws<InputException>(() => Load(Sums + $"disturbances: {{step: 1, {keys}}}")).Message);
}
