using CsCheck;
using EnsembleRunner.Models;

namespace EnsembleRunner.Tests.Models;

/// <summary>mod, and the other functions that jump.</summary>
public class RemainderTests : Lab
{
    [Fact]
    public void A_remainder_lies_from_zero_up_to_its_period_even_beside_a_multiple()
    {
        var random = new PCG(3, 1);
        for (var trial = 0; trial < 5000; trial++)
        {
            var period = Gen.Double[1e-3, 10].Generate(random, null, out _);
            var multiple = period * Gen.Int[-20, 20].Generate(random, null, out _);
            foreach (var x in new[] { Math.BitDecrement(multiple), multiple, Math.BitIncrement(multiple) - 1e-30 })
            {
                var graph = new Graph();
                var rest = Composites.Mod(graph.Constant(x), graph.Constant(period)).Value;
                Assert.InRange(rest, 0, Math.BitDecrement(period));
                Near(0, Math.IEEERemainder(x - rest, period), 1e-13);
            }
        }
    }

    [Fact]
    public void Output_times_that_are_multiples_of_the_period_leave_nothing()
    {
        var outcome = Run("""
            model: {states: {y: 0}, let: {a: 'mod(t, 0.1)', b: 'mod(t, -0.3)'}, equations: {y: 0}}
            record: [a, b]
            time: {end: 30, every: 0.3}
            """);
        Assert.All(Trajectory(outcome, "a").Concat(Trajectory(outcome, "b")), rest => Assert.Equal(0, rest));
    }

    [Theory]
    [InlineData("rk4")]
    [InlineData("rk45")]
    [InlineData("rosenbrock")]
    public void An_endless_period_gives_one_dose_beside_members_that_get_many(string method)
    {
        var outcome = Run("""
            model:
              states: {y: 0}
              parameters: {f: 1, period: 1 / f}
              equations: {y: 'mod(t - 2, period) < 0.25'}
            members: {grid: {f: [0, 0.5, 1]}}
            time: {at: [5]}
            solver: {step: 1}
            """, method);
        Assert.Equal([0.25, 0.75, 1.25], Trajectory(outcome, "y"), (a, b) => Math.Abs(a - b) < 1e-12);
    }

    // One fixed step a piece integrates these exactly, but only if every jump ends a piece.
    [Theory]
    [InlineData("mod(t, 0.7)", 4 * 0.245 + 0.02)]
    [InlineData("ceil(t)", 6)]
    [InlineData("round(t - 1.2)", -0.7 + 1 + 0.6)]
    [InlineData("sign(t - 1.1)", 0.8)]
    [InlineData("atan2(sin(2 * t), cos(2 * t))", 9 - 2 * Math.PI * (3 - Math.PI / 2))]
    [InlineData("tan(t / 2) > 1", 3 - Math.PI / 2)]
    [InlineData("acos(t / 3) > asin(t / 3)", 2.1213203435596424)]
    [InlineData("cosh(t - 2) < 1.25", 1.3862943611198906)]
    public void A_jump_in_time_is_a_break_point(string rate, double integral)
    {
        var study = $"model: {{states: {{y: 0}}, equations: {{y: '{rate}'}}}}\ntime: {{at: [3]}}\nsolver: {{step: 3}}";
        Near(integral, Trajectory(Run(study, "rk4"), "y")[0], 1e-10);
    }

    // Bounds say nothing across a pole, so the search strides over it and places it less exactly than a root.
    [Fact]
    public void A_comparison_that_turns_at_a_pole_is_not_missed()
    {
        var outcome = Run("model: {states: {y: 0}, equations: {y: tan(t) > 1}}\ntime: {at: [3]}");
        Near(Math.PI / 4, Trajectory(outcome, "y")[0], 1e-7);
    }
}
