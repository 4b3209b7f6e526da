using EnsembleRunner.Sampling;
using MathNet.Numerics.Statistics;
using Reference = MathNet.Numerics.Distributions;

namespace EnsembleRunner.Tests.Sampling;

public class SamplingTests : Lab
{
    private const string Model = "model: {states: {y: 0}, parameters: {a: 0, b: 0, c: 0}, equations: {y: 0}}\n";

    private static readonly Dictionary<string, Func<double, double>> Cdfs = new()
    {
        ["normal(1, 2)"] = x => Reference.Normal.CDF(1, 2, x),
        ["lognormal(log(2), 0.3)"] = x => Reference.LogNormal.CDF(Math.Log(2), 0.3, x),
        ["uniform(-1, 3)"] = x => (x + 1) / 4,
        ["loguniform(1, 100)"] = x => Math.Log10(x) / 2,
        ["triangular(1, 2, 5)"] = x => Reference.Triangular.CDF(1, 5, 2, x),
        ["triangular(0, 0, 1)"] = x => 1 - (1 - x) * (1 - x),
        ["cauchy(1, 2)"] = x => 0.5 + Math.Atan((x - 1) / 2) / Math.PI,
        ["gamma(2, 4)"] = x => 1 - Math.Exp(-4 * x) * (1 + 4 * x),
        ["gamma(0.5, 1)"] = x => MathNet.Numerics.SpecialFunctions.Erf(Math.Sqrt(x)),
        ["gamma(5000, 1)"] = x => Reference.Gamma.CDF(5000, 1, x),
        ["beta(0.5, 0.5)"] = x => 2 * Math.Asin(Math.Sqrt(x)) / Math.PI,
        ["beta(0.05, 1)"] = x => Math.Pow(x, 0.05),
        ["beta(2, 3)"] = x => x * x * (6 - 8 * x + 3 * x * x),
        ["beta(300, 900)"] = x => Reference.Beta.CDF(300, 900, x),
    };

    public static TheoryData<string> Distributions => [.. Cdfs.Keys];

    [Theory]
    [MemberData(nameof(Distributions))]
    public void Quantiles_invert_the_distribution_function_with_and_without_bounds(string distribution)
    {
        var whole = Load($"{Model}uncertain: {{a: '{distribution}'}}").Members.Uncertainty.Distributions[0];
        var (low, high) = (whole.Quantile(Probability.Of(0.2)), whole.Quantile(Probability.Of(0.7)));
        var cut = Load($"{Model}uncertain: {{a: '{distribution}'}}\nbounds: {{a: [{Text(low)}, {Text(high)}]}}")
            .Members.Uncertainty.Distributions[0];
        foreach (var share in new[] { 1e-9, 1e-4, 0.025, 0.3, 0.5, 0.8, 0.999, 1 - 1e-6 })
        {
            Near(share, Cdfs[distribution](whole.Quantile(Probability.Of(share))), 1e-10);
            Near(0.2 + 0.5 * share, Cdfs[distribution](cut.Quantile(Probability.Of(share))), 1e-10);
        }
    }

    // Far out, a normal's tail beyond c is nearly exponential with rate c + 1/c.
    [Fact]
    public void Bounds_far_out_in_a_tail_keep_their_digits() => Near(
        20 + Math.Log(2) / 20.05,
        new Truncated(new Normal(0, 1), 20, double.PositiveInfinity).Quantile(Probability.Of(0.5)), 1e-4);

    [Theory]
    [InlineData("latin", 1000)]
    [InlineData("latin", 7)]
    [InlineData("sobol", 1024)]
    public void Each_stratum_gets_one_member(string sampling, int count)
    {
        var draws = Draw($"uncertain: {{a: 'uniform(0, 1)', b: 'uniform(0, 1)', c: 'uniform(0, 1)'}}\nsampling: "
            + $"{sampling}\nmembers: {count}");
        Assert.All(
            draws, values => Assert.Equal(Enumerable.Range(0, count), values.Select(u => (int)(u * count)).Order()));
        Assert.InRange(Correlation.Pearson(draws[0], draws[2]) * Math.Sqrt(count), -3, 3);
    }

    // Random points would leave a root mean square of 1 / (12 sqrt(n)), which is 0.0013.
    [Fact]
    public void Sobol_points_are_even_in_the_pairs_of_a_hundred_dimensions()
    {
        var sobol = new Sobol(100);
        var points = Enumerable.Range(0, 100).Select(d => Enumerable.Range(0, 4096)
            .Select(i => sobol.Coordinate(i, d, Hash.Mix((ulong)d + 1)) / Math.Pow(2, 64) - 0.5).ToArray()).ToArray();
        var errors = points.SelectMany((a, i) => points.Take(i).Select(b => a.Zip(b, (u, v) => u * v).Average()));
        Assert.InRange(errors.RootMeanSquare(), 0, 0.0013 / 5);
    }

    // Under a Gaussian copula, Spearman's coefficient is 6 / pi * asin(r / 2) whatever the margins.
    [Theory]
    [InlineData(-0.7)]
    [InlineData(1)]
    public void Correlation_is_a_Gaussian_copula(double r)
    {
        var draws = Draw($"uncertain: {{a: 'gamma(2, 1)', b: 'normal(0, 1)', c: 'loguniform(1, 9)'}}\ncorrelation: "
            + $"[[c, a, {Text(r)}]]\nmembers: 20000");
        Near(6 / Math.PI * Math.Asin(r / 2), Correlation.Spearman(draws[0], draws[2]), 0.015);
        Near(0, Correlation.Spearman(draws[0], draws[1]), 0.025);
        Near(2, draws[0].Mean(), 0.04);
    }

    [Fact]
    public void In_a_grid_the_last_name_varies_fastest()
    {
        var draws = Draw("members: {grid: {b: [5, 6], a: {from: 1, to: 100, count: 3, spacing: log}}}");
        Assert.Equal([5, 5, 5, 6, 6, 6], draws[0]);
        Assert.Equal([1, 10, 100, 1, 10, 100], draws[1]);
    }

    [Fact]
    public void A_file_lists_members_and_its_other_columns_draw_a_warning()
    {
        Write("sets.csv", "b,y,note\n1,2,x\n3,4,z\n");
        Assert.Equal([[2, 4], [1, 3]], Draw("members: {file: sets.csv}"));
        Assert.Contains("'note'", Assert.Single(Load(Model + "members: {file: sets.csv}").Warnings));
    }

    private double[][] Draw(string more)
    {
        var members = Load(Model + more).Members;
        var rows = Enumerable.Range(0, (int)members.Count).Select(_ => new double[members.Names.Count]).ToArray();
        for (int i = 0; i < rows.Length; i++)
            members.Draw(i, rows[i]);
        return [.. members.Names.Select((_, name) => rows.Select(row => row[name]).ToArray())];
    }
}
