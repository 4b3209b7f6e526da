using CsCheck;
using EnsembleRunner.Posterior;
using EnsembleRunner.Results;
using EnsembleRunner.Sampling;
using EnsembleRunner.Tests.Fitting;
using MathNet.Numerics.LinearAlgebra;

namespace EnsembleRunner.Tests.Posterior;

public class HardPosteriorTests : CalibrationLab
{
    // Each x integrates out to the constant 1, nearly, so v keeps its prior. A tenth of it lies in the narrow neck.
    [Fact]
    public void The_neck_of_a_funnel_gets_its_share()
    {
        var names = Enumerable.Range(0, 6).Select(i => $"x{i}").ToArray();
        var priors = names.ToDictionary(name => name, _ => "normal(0, 1000)");
        priors["v"] = "normal(0, 2.5)";

        var v = Sample(priors, names, "exp(v / 2)").Read("draws").Numbers("v");

        Near(0.1, v.Average(value => value < -1.2816 * 2.5 ? 1 : 0), 0.03);
        Near(2.5, Math.Sqrt(v.Average(value => value * value)), 0.15);
    }

    // a is standard normal, b is its square, and c is their product.
    [Fact]
    public void Thin_curved_ridges_have_their_moments()
    {
        Dictionary<string, string> priors =
            new() { ["c"] = "uniform(-99, 99)", ["b"] = "uniform(-1, 30)", ["a"] = "normal(0, 1)" };

        var estimates = Sample(priors, ["b - a^2", "c - a * b"], "0.05").Read("estimates");

        Near([0, 1, 0], estimates.Numbers("value"), 0.3);
        Near(1, estimates.Numbers("sd")[2], 0.06);
    }

    // Each sign has the odds exp(0.6) under its prior, whatever the others are.
    [Theory]
    [InlineData(4)]
    [InlineData(34)]
    public void Sixteen_modes_get_their_weights(int size)
    {
        var priors = Enumerable.Range(0, size).ToDictionary(i => $"x{i}", _ => "normal(0.3, 1)");

        var draws = Sample(priors, [.. priors.Keys.Take(4).Select(name => $"{name}^2 - 1")], "0.1").Read("draws");

        var shares = priors.Keys.Take(4).Select(name => draws.Numbers(name).Average(x => x > 0 ? 1 : 0));
        Near(Enumerable.Repeat(1 / (1 + Math.Exp(-0.6)), 4), shares, 0.035);
    }

    [Fact]
    public void Sixty_unknowns_have_the_covariance_of_the_linear_model()
    {
        const int Size = 60;
        var priors = Enumerable.Range(0, Size).ToDictionary(i => $"x{i}", _ => "normal(0, 1)");
        var design = Matrix<double>.Build.Dense(Size / 2, Size, (i, j) => j - 2 * i is >= 0 and < 3 ? 20 : 0);
        var sums = design.ToRowArrays().Select(row => string.Join(" + ", priors.Keys.Where((_, j) => row[j] > 0)));

        var results = Sample(priors, [.. sums], "0.05");

        var exact = (design.Transpose() * design + Matrix<double>.Build.DenseIdentity(Size)).Inverse();
        Near(exact.Diagonal().PointwiseSqrt(), results.Read("estimates").Numbers("sd"), 0.06);
        Assert.InRange(Figure(results, "evaluations"), 0, 30_000);
    }

    [Fact]
    public void A_map_is_undone_by_its_inverse_and_knows_its_stretch() => Gen.ULong.Sample(seed =>
    {
        RandomStream random = new(seed, 0, 0);
        double[] Bent(double[] z) => [z[0] * z[0] + 0.1 * z[1], z[0], Math.Exp(z[0]) * z[2]];
        var map = TriangularMap.Fit([.. Enumerable.Range(0, 300).Select(_ => Bent(random.Normals(3)))]);
        var point = Bent(random.Normals(3));

        var (mapped, logStretch) = map.Forth(point);

        Near(point, map.Back(mapped), 1e-9);
        double Slope(int i, int k) =>
            (map.Forth([.. point.Select((x, j) => j == k ? x + 1e-7 : x)]).Point[i] - mapped[i]) / 1e-7;
        Near(Math.Log(Math.Abs(Matrix<double>.Build.Dense(3, 3, Slope).Determinant())), logStretch, 1e-3);
    }, seed: "0000000000001", iter: 10, threads: 1);

    // The surrogate is of a narrower normal distribution than the target, which the weights must put right.
    [Fact]
    public void Screened_proposals_have_the_density_that_is_claimed_for_them()
    {
        RandomStream random = new(1, 0, 0);
        Proposal plain = new([new MixturePart(1, [0.5], [[1.5]])], null);
        double[][] points = [.. Enumerable.Range(0, 200).Select(_ => plain.Draw(random))];
        var surrogate = Surrogate.Of(points.Select(point => new Particle(point, 0, -point[0] * point[0])))!;
        Proposal screened = new(plain.Parts, null, Screen.Of(surrogate, plain, points, random));

        var draws = Enumerable.Range(0, 40_000).Select(_ => screened.Draw(random)).ToList();

        double Weight(double[] point) => Math.Exp(NormalScale.LogDensity(point) - screened.LogDensity(point));
        Near(1, draws.Average(Weight), 0.03);
        Near(1, draws.Average(point => Weight(point) * point[0] * point[0]), 0.05);
    }

    // Weights of the form u^-k, with u uniform, have a Pareto tail of shape k.
    [Theory]
    [InlineData(0.3)]
    [InlineData(0.9)]
    public void The_tail_of_some_weights_has_its_shape(double shape)
    {
        double[] logs = [.. Enumerable.Range(0, 5000).Select(i => -shape * Math.Log((i + 0.5) / 5000))];
        Near(shape, ImportanceWeights.ParetoShape(logs), 0.03);
    }

    // Each residual is measured as 0.
    private ResultFolder Sample(Dictionary<string, string> priors, string[] residuals, string sd)
    {
        static string Joined(IEnumerable<string> parts) => string.Join(", ", parts);
        Write("zero.csv", "t,zero\n0,0\n");
        var outcome = Ensemble.Sample(Load($$"""
            model:
              states: {y: 0}
              parameters: { {{Joined(priors.Keys.Select(name => $"{name}: 1"))}} }
              equations: {y: 0}
            uncertain: { {{Joined(priors.Select(prior => $"{prior.Key}: '{prior.Value}'"))}} }
            data:
              - file: zero.csv
                observe: { {{Joined(residuals.Select(one => $"{one}: {{column: zero, sd: {sd}}}"))}} }
            """), Options() with { Report = false });
        Assert.True(outcome.Converged, outcome.Report.Shortfall);
        return outcome.Results;
    }
}
