using EnsembleRunner.Results;

namespace EnsembleRunner.Tests.Posterior;

// The data say nothing, so the posterior is the prior as the constraints leave it.
public class ConstrainedSampleTests : Lab
{
    private const string Idle = """
        model: {states: {y: 0}, parameters: {a: 0, b: 0, c: 0}, equations: {y: 0}}
        data: [{file: data.csv, observe: {y: {sd: 1}}}]

        """;

    public ConstrainedSampleTests() => Write("data.csv", "t,y\n1,0\n");

    // The corner holds 2e-10 of the prior. Within it each name is 0.001 times beta(1, 3).
    [Fact]
    public void A_tiny_corner_of_the_prior_is_sampled_without_failures()
    {
        var results = Sample("{a: 'uniform(0, 1)', b: 'uniform(0, 1)', c: 'uniform(0, 1)'}", "a + b + c <= 0.001");
        Assert.All(results.Read("estimates").Numbers("value"), mean => Near(0.00025, mean, 2e-5));
        Assert.Empty(Warnings);
    }

    // Given their sum, the first of two gamma numbers of one rate is beta(2, 6).
    [Fact]
    public void An_equality_holds_and_conditions_the_prior()
    {
        var draws = Sample("{a: 'gamma(2, 3)', b: 'gamma(6, 3)'}", "a + b = 1").Read("draws");
        Assert.All(draws.Numbers("a").Zip(draws.Numbers("b")), draw => Near(1, draw.First + draw.Second, 1e-15));
        Near(0.25, draws.Numbers("a").Average(), 0.015);
    }

    [Theory]
    [InlineData("a + b <= -1", "leave nothing")]
    [InlineData("a = 0.5", "only one value")]
    [InlineData("a = b, a = b + 1", "contradicts")]
    public void Constraints_that_leave_no_posterior_are_refused(string constraints, string words) => Assert.Contains(
        words,
        Assert.Throws<InputException>(() => Sample("{a: 'uniform(0, 1)', b: 'uniform(0, 1)'}", constraints)).Message);

    private ResultFolder Sample(string priors, string constraints) => Ensemble.Sample(
        Load(Idle + $"uncertain: {priors}\nfit: {{constraints: [{constraints}]}}"), Options()).Results;
}
