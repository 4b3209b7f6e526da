namespace EnsembleRunner.Tests.Compilation;

/// <summary>Derivatives by a value that moves a switch on time.</summary>
public class MovingSwitchTests : Lab
{
    // A step at t = p gives y = 10 (1 - exp(p - t)). The flow 20 p t lies above 80 from t = 4 / p, so at its peak the
    // bypass has taken 250 p - 160 / p. Each of ten whole cycles doses for p / 4, and so does the eleventh.
    [Theory]
    [InlineData("if(t > p, 10, 0) - y", 200, 201, -3.6787944117144233)]
    [InlineData("if(t > p, 10, 0) - y", 200, 199, 0)]
    [InlineData("if(Q > 80, Q, 0)", 1, 5, 410)]
    [InlineData("if(mod(t, p) < p / 4, 1, 0)", 1, 10.5, 2.75)]
    [InlineData("if(mod(t, p) < 0.25, 1, 0)", 1, 100.125, -100)]
    [InlineData("if(t > p, 1, 0) + if(t > 3 * p - 2, 10, 0) + if(t > 1, 100, 0)", 1, 2, -31)]
    public void Every_verb_has_the_exact_slope(string rate, double p, double time, double slope)
    {
        Write("Q.csv", "t,Q\n0,0\n1000,20000\n");
        var study = Load($$"""
            model: {states: {y: 0}, parameters: {p: {{Text(p)}} }, inputs: {Q: 0}, equations: {y: '{{rate}}'} }
            series: [{file: Q.csv, scale: {Q: p} }]
            uncertain: {p: 'normal({{Text(p)}}, 0.001)'}
            time: {at: [{{Text(time)}}]}
            sensitivity: {method: local}
            """);
        var tolerance = 1e-5 * (1 + Math.Abs(slope));
        Near(slope, Ensemble.Sensitivity(study, Options()).Results.Read("indices").Numbers("derivative")[0], tolerance);
        var sd = Ensemble.Forecast(study, Options()).Results.Read("forecast").Numbers("sd")[0];
        Near(Math.Abs(slope), sd / 0.001, tolerance);
        Assert.Empty(Warnings);
    }

    // y = t - p after the switch, so one reading of sd 0.1 halves the prior's variance of 0.01.
    [Fact]
    public void A_filter_learns_the_time_of_a_switch()
    {
        Write("y.csv", "t,y\n7,1.9\n");
        var study = Load("""
            model: {states: {y: 0}, parameters: {p: 5}, equations: {y: t > p}}
            uncertain: {p: 'normal(5, 0.1)'}
            data: [{file: y.csv, observe: {y: {sd: 0.1}}}]
            """);
        var estimates = Ensemble.Filter(study, Options()).Results.Read("estimates");
        Near(5.05, estimates.Numbers("value")[1], 1e-6);
        Near(Math.Sqrt(0.005), estimates.Numbers("sd")[1], 1e-6);
    }
}
