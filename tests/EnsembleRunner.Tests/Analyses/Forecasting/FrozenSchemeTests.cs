namespace EnsembleRunner.Tests.Forecasting;

/// <summary>
/// Beck et al., Appendix 3, on y' = -y^2. Its mean is 1 / (1 + t), and over a step that begins at s the frozen scheme
/// multiplies a deviation by exp(-2 h / (1 + s)).
/// </summary>
public class FrozenSchemeTests : Lab
{
    private const string Decay = """
        model: {states: {y: 1}, inputs: {u: 0}, equations: {y: -y^2}}
        uncertain: {y: 'normal(1, 0.1)'}
        solver: {rtol: 1e-9, atol: 1e-12}

        """;

    [Theory]
    [InlineData("time: {at: [1.25]}")]
    [InlineData("time: {end: 1.25, every: 0.05}")]
    [InlineData("time: {at: [0.7, 1.25]}\nseries: [u.csv]")]
    public void The_scheme_keeps_its_own_step_whatever_else_stops_the_solver(string keys)
    {
        Write("u.csv", "t,u\n0,0\n0.3,1\n0.8,0\n2,1\n");
        var study = Load(Decay + keys + "\nforecast: {transition: frozen, step: 0.5}");
        var forecast = Ensemble.Forecast(study, Options()).Results.Read("forecast");
        Near(forecast.Numbers("t").Select(t => Deviation(t, 0, 0.5, 1)), forecast.Numbers("sd"), 1e-8);
        Assert.Contains("frozen", Assert.Single(Warnings));
    }

    // The readings are too rough to change anything, so each only makes the filter freeze anew.
    [Theory]
    [InlineData("", new[] { 0, 0.7 })]
    [InlineData(", step: 0.5", new[] { 0, 0.5, 0.7, 1 })]
    public void A_filter_freezes_at_its_steps_and_after_each_update(string step, double[] freezes)
    {
        Write("y.csv", "t,y\n0.7,0.6\n1.25,0.4\n");
        var filtered = Ensemble.Filter(Load(Decay + $$"""
            data: [{file: y.csv, observe: {y: {sd: 1e6} } }]
            filter: {transition: frozen{{step}} }
            """), Options()).Results.Read("filtered");
        Near([Deviation(0.7, freezes), Deviation(1.25, freezes)], filtered.Numbers("sd"), 1e-8);
        Assert.Contains("'filter.step'", Assert.Single(Warnings));
    }

    private static double Deviation(double time, params double[] freezes)
    {
        double exponent = 0;
        foreach (var (from, next) in freezes.Zip(freezes.Skip(1).Append(time)))
            exponent -= 2 * Math.Max(0, Math.Min(next, time) - from) / (1 + from);
        return 0.1 * Math.Exp(exponent);
    }
}
