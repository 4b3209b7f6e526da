using CsCheck;
using EnsembleRunner.Results;
using MathNet.Numerics.Statistics;

namespace EnsembleRunner.Tests.Execution;

public class SummaryTests : Lab
{
    private const string Noisy = """
        model:
          states: {x: 1, v: 0}
          parameters: {k: 1, on: 1}
          equations: {x: v, v: '-k * (v + sin(x)) + if(mod(t, on) < 0.2, 1, 0) + 1e-3 * sqrt(90 - k)'}
        uncertain: {k: 'loguniform(0.1, 100)', on: 'uniform(0.3, 2)'}
        disturbances: {step: 0.7, sd: {v: 0.1}}
        metrics: {top: {max: x}}
        time: {end: 2, every: 1}
        solver: {step: 0.02, rtol: 1e-4}
        trajectories: 100

        """;

    private static readonly (string Column, double Share)[] Quantile =
        [("q025", 0.025), ("q500", 0.5), ("q975", 0.975)];

    [Fact]
    public void Selection_gives_the_quantiles_of_sorting() =>
        Gen.Int[0, 12].Array[1, 300].Sample(values =>
        {
            double[] numbers = [.. values.Select(value => value / 3.0)];
            WeightedValue[] weighted = [.. numbers.Select(x => new WeightedValue(x, 1))];
            Assert.Equal(
                Quantile.Select(q => numbers.QuantileCustom(q.Share, QuantileDefinition.R7)),
                Quantiles.Of(weighted, numbers.Length, [0.025, 0.5, 0.975]),
                (a, b) => Math.Abs(a - b) < 1e-12);
        }, seed: "0000000000a1", threads: 1);

    [Theory]
    [InlineData(1237, "uncertain: {y: 'normal(1e9, 1e-3)'}", 0)]
    [InlineData(20_000, "uncertain: {y: 'cauchy(0, 1)'}", 0)]
    [InlineData(300_001, "uncertain: {y: 'normal(1e9, 1e-3)'}", 1e-3)]
    [InlineData(300_001, "uncertain: {y: 'cauchy(0, 1)'}", 1e-3)]
    [InlineData(300_001, "uncertain: {y: 'lognormal(0, 5)'}", 1e-3)]
    public void Summaries_are_those_of_the_members(int count, string uncertain, double rankError)
    {
        var outcome = Run(
            $"model: {{states: {{y: 0}}, equations: {{y: 0}}}}\ntime: {{at: [0]}}\nmembers: {count}\n{uncertain}");
        double[] values = [.. OfMembers(outcome, "y").Order()],
            centred = [.. values.Select(y => y - values[count / 2])];
        Assert.Equal(count, Statistic(outcome, "y", "n"));
        Near(centred.Mean(), Statistic(outcome, "y", "mean") - values[count / 2], 2e-3 * centred.StandardDeviation());
        Near(1, Statistic(outcome, "y", "sd") / centred.StandardDeviation(), 1e-5);
        foreach (var (column, share) in Quantile)
        {
            double At(double p) => SortedArrayStatistics.QuantileCustom(values, p, QuantileDefinition.R7);
            var rounding = 1e-13 * Math.Abs(At(share));
            Assert.InRange(
                Statistic(outcome, "y", column), At(share - rankError) - rounding, At(share + rankError) + rounding);
        }
    }

    [Fact]
    public void Quantiles_hold_for_an_ordered_grid_of_which_most_fails()
    {
        var outcome = Run("""
            model: {states: {y: 0}, parameters: {p: 0}, equations: {y: 1e-300 * sqrt(y)}}
            members: {grid: {p: {from: 1, to: 2, count: 100}, y: {from: -3, to: 1, count: 4001}}}
            time: {at: [1]}
            """, "rk23");
        Assert.Equal(100 * 1001, Statistic(outcome, "y", "n"));
        Assert.All(Quantile, q => Near(q.Share, Statistic(outcome, "y", q.Column), 1.5e-3));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void Threads_batches_and_vector_width_change_no_bit(string method)
    {
        string With(int threads, int lanes, int? batch) => Everything(
            Run(Noisy + "members: 301", method,
                options => options with { Threads = threads, Lanes = lanes, BatchSize = batch }).Results);
        var first = With(1, 4, null);
        Assert.Contains(",nan,", first);
        Assert.Equal(first, With(3, 4, 48));
        Assert.Equal(first, With(2, 2, 100));
        Assert.Equal(first, With(2, 8, 16));
    }

    [Fact]
    public void Thinned_summaries_do_not_depend_on_batches_either()
    {
        const string Study = "model: {states: {y: 0}, equations: {y: 0}}\nuncertain: {y: 'gamma(2, 1)'}\ntime: {at: "
            + "[0]}\nmembers: 140000";
        Assert.Equal(
            Everything(Run(Study).Results),
            Everything(Run(Study, change: options => options with { BatchSize = 9000, Threads = 3 }).Results));
    }

    [Fact]
    public void A_member_is_the_same_in_a_small_run_and_a_large_one_but_not_under_another_seed()
    {
        var few = Trajectory(Run(Noisy + "members: 3"), "x");
        Assert.Equal(few, Trajectory(Run(Noisy + "members: 3000"), "x").Take(9));
        Assert.NotEqual(few, Trajectory(Run(Noisy + "members: 3\nseed: 18446744073709551615"), "x"));
    }
}
