using CsCheck;
using EnsembleRunner.Numerics;
using EnsembleRunner.Results;
using EnsembleRunner.Sampling;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Tests.Fitting;

public class CarriedDrawTests : Lab
{
    // The fit gives f and g independent normal distributions about 0.5, each with an sd of 0.1.
    private const string Pair = """
        model: {states: {A: 0, B: 0}, parameters: {f: 0.3, g: 0.3}, let: {S: A + B}, equations: {A: f, B: g}}
        data: [{file: data.csv, observe: {A: {sd: 0.1}, B: {sd: 0.1}}}]
        time: {at: [1]}
        record: [A, S]

        """;

    private static readonly double HalfMean = Math.Sqrt(2 / Math.PI), HalfSd = Math.Sqrt(1 - 2 / Math.PI);

    public CarriedDrawTests() => Write("data.csv", "t,A,B\n1,0.5,0.5\n");

    [Fact]
    public void A_constraint_through_the_mean_leaves_a_half_normal_sum_in_draws_and_forecast()
    {
        var study = From(Fit(""), "fit: {constraints: [f + g <= 1]}");
        var sums = Draws(study).Select(draw => draw.Sum()).ToArray();
        Assert.True(sums.Max() <= 1);
        Near(1 - Math.Sqrt(0.02) * HalfMean, sums.Average(), 0.005);

        var forecast = Ensemble.Forecast(study, Options()).Results.Read("forecast");
        Near(1 - Math.Sqrt(0.02) * HalfMean, forecast.Numbers("mean")[^1], 1e-7);
        Near(Math.Sqrt(0.02) * HalfSd, forecast.Numbers("sd")[^1], 1e-7);
    }

    [Fact]
    public void Two_bounds_through_the_mean_give_the_moments_of_a_quadrant()
    {
        var study = From(Fit(""), "bounds: {f: [0.5, inf], g: [-inf, 0.5]}");
        var moments = Moments.Of(study.Uncertainty, study.Members.Carried);
        Near(0.5 + 0.1 * HalfMean, moments.Mean[0], 5e-4);
        Near(0.1 * HalfSd, moments.Sd[1], 5e-4);
    }

    [Theory]
    [InlineData("f + 3 * g <= 1.3")]
    [InlineData("f + 3 * g = 1.3")]
    public void Rounding_does_not_break_a_binding_constraint(string constraint)
    {
        var sums = Draws(From(Fit($", constraints: [{constraint}]"), "")).Select(x => x[0] + 3 * x[1]).ToArray();
        Assert.InRange(sums.Min(), 1.3 - 1e-7, 1.3 + 1e-15);
        Assert.True(sums.Max() <= (constraint.Contains('<', StringComparison.Ordinal) ? 1.3 : 1.3 + 1e-15));
    }

    // Far in a tail the excess over the limit is exponential, with a mean of sd^2 over the distance.
    [Fact]
    public void Draws_with_almost_no_mass_left_follow_the_tail()
    {
        var draws = Draws(From(Fit(""), "fit: {constraints: [f + g >= 9]}"));
        Near(0.02 / 8, draws.Average(draw => draw.Sum() - 9), 2e-4);
        Near(0.02, draws.Average(draw => Math.Pow(draw[0] - draw[1], 2)), 2e-3);
    }

    [Fact]
    public void Far_bounds_change_no_member()
    {
        var fit = Fit("");
        Assert.Equal(From(fit, "").Members.Values(7), From(fit, "bounds: {f: [-5, 5]}").Members.Values(7));
    }

    [Fact]
    public void Limits_without_room_and_designs_that_would_break_them_are_refused()
    {
        var fit = Fit("");
        var closed = From(fit, "fit: {constraints: [f + g <= 1, f + g >= 1.1]}");
        Assert.Contains("No draw", Assert.Throws<InputException>(() => Ensemble.Run(closed, Options())).Message);
        var cut = From(fit, "fit: {constraints: [f + g <= 1]}");
        Assert.Contains("f + g", Assert.Throws<InputException>(() => Ensemble.Sensitivity(cut, Options())).Message);
    }

    [Fact]
    public void The_resolved_study_alone_gives_the_same_members()
    {
        var study = From(Fit(", constraints: [f + g <= 1.05]"), "set: {f: 3}");
        Assert.Contains("'set'", Assert.Single(study.Warnings));
        var frozen = Study.Parse(RunRecord.ToJson(study.Resolved).ToJsonString(
            new() { Encoder = System.Text.Encodings.Web.JavaScriptEncoder.UnsafeRelaxedJsonEscaping }), Folder);
        Assert.Equal(Draws(study), Draws(frozen));
    }

    [Fact]
    public void Draws_stay_within_any_walls_that_leave_room() =>
        Gen.Double[-1, 1].Array[3].Array[1, 5].Sample(rows =>
        {
            double[] inside = [4, -3, 2];
            List<Constraint> walls = [];
            foreach (var row in rows.Where(row => Vectors.Length(row) > 0.1).Select(Vectors.Normalised))
                walls.Add(new Constraint(row, Vectors.Dot(row, inside) + 0.01));
            var draw = CutStandardNormal.Of(3, walls)!.Draw(new RandomStream(1, 0, 0));
            Assert.All(walls, wall => Assert.True(wall.Excess(draw) <= 1e-12));
        }, seed: "0000000000a1", iter: 20);

    private static double[][] Draws(Study study) => [.. Enumerable.Range(0, 4000).Select(i => study.Members.Values(i))];

    private ResultFolder Fit(string more) =>
        Ensemble.Fit(Load(Pair + $"fit: {{estimate: [f, g]{more}}}"), Options()).Results;

    private Study From(ResultFolder fit, string more) => Study.Load(Write("next.yaml", Pair + more), fit.CarryInto());
}
