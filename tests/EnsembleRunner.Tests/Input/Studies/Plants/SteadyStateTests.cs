namespace EnsembleRunner.Tests.Studies.Plants;

/// <summary>Steady states that rest on a kink, as a settler's lower layers do.</summary>
public class SteadyStateTests : Lab
{
    // Five layers pass on the lesser of two fluxes, 300 x, and water carries x down too. At rest all hold feed / 331.
    [Theory]
    [InlineData("min(A, B)", "auto")]
    [InlineData("min(A, B)", "rosenbrock")]
    [InlineData("min(B, A)", "rosenbrock")]
    [InlineData("min(B, A)", "bdf")]
    [InlineData("if(B <= A, B, A)", "rosenbrock")]
    [InlineData("-max(-B, -A)", "auto")]
    public void A_state_on_a_kink_has_its_derivative_however_the_kink_is_written(string kink, string method)
    {
        string Flux(int layer) => layer == 5 ? "300 * x5"
            : kink.Replace("A", $"(300 * x{layer})").Replace("B", $"(300 * x{layer + 1})");
        var lower = Enumerable.Range(2, 4).Select(j => $"x{j}: '31 * (x{j - 1} - x{j}) + {Flux(j - 1)} - {Flux(j)}'");
        string rest = string.Join(", ", lower);
        var study = Load($$"""
            model:
              states: {supply: 0, x1: 1, x2: 1, x3: 1, x4: 1, x5: 1}
              parameters: {feed: 662}
              equations: {supply: 0.1 * (feed - supply), x1: 'supply - 31 * x1 - {{Flux(1)}}', {{rest}} }
            warmup: steady
            uncertain: {feed: 'normal(662, 1)'}
            time: {at: [1]}
            record: [x4]
            sensitivity: {method: local}
            """, method);
        Near(1.0 / 331, Ensemble.Sensitivity(study, Options()).Results.Read("indices").Numbers("derivative")[0], 1e-7);
        Near(1.0 / 331, Ensemble.Forecast(study, Options()).Results.Read("forecast").Numbers("sd")[0], 1e-7);
        Assert.Empty(Warnings);
    }

    // Inert particles are neither made nor used, so at rest as many leave the plant as enter it.
    [Theory]
    [InlineData("auto")]
    [InlineData("rosenbrock")]
    [InlineData("bdf")]
    [InlineData("rk45")]
    public void BSM1_settles_under_other_loads_and_flows(string method)
    {
        var outcome = Run("""
            model:
              extends: bsm1
              let: {share_leaving: (effluent.Q * effluent.X_I + waste.Q * waste.X_I) / (influent.Q * influent.X_I)}
            warmup: steady
            uncertain:
              influent.Q: uniform(12000, 24000)
              influent.X_S: uniform(120, 280)
              Q_w: uniform(300, 500)
              Q_r: uniform(12000, 25000)
              mu_A: uniform(0.4, 0.8)
            members: 12
            time: {at: [0]}
            record: [share_leaving]
            solver: {self_check: false}
            """, method);
        Assert.Empty(outcome.Failures);
        Assert.All(Trajectory(outcome, "share_leaving"), share => Near(1, share, 1e-5));
    }
}
