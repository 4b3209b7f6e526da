namespace EnsembleRunner.Tests.Running;

public class StudyFeatureTests : Lab
{
    // The quantity is a tent from 0 up to 2 and back, with corners on output times, so the trapezoid rule is exact.
    [Theory]
    [InlineData("final: tent, to: 3", 1)]
    [InlineData("min: tent, from: 1, to: 2", 1)]
    [InlineData("max: tent", 2)]
    [InlineData("time_of_max: tent", 2)]
    [InlineData("integral: tent", 4)]
    [InlineData("integral: tent, from: 0.5, to: 36 h", 1)]
    [InlineData("mean: tent, from: 1, to: 3", 1.5)]
    [InlineData("mean: tent, weight: t", 1)]
    [InlineData("mean: t, weight: tent, to: 2", 1.5)]
    [InlineData("time_above: tent, limit: 0.25", 3.5)]
    [InlineData("time_above: tent, limit: 0.25, from: 3.5", 0.25)]
    public void Metrics_follow_from_the_output_times(string metric, double expected)
    {
        var outcome = Run($$"""
            model: {time_unit: day, states: {y: 0}, let: {tent: 2 - abs(y - 2)}, equations: {y: 1} }
            time: {end: 4, every: 1}
            metrics: {first: {final: y}, m: { {{metric}} } }
            """);
        Near(expected, OfMembers(outcome, "m")[0], 1e-12);
        Near(expected, Statistic(outcome, "m", "q500"), 1e-12);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void A_warm_up_uses_constant_inputs_and_each_members_own_values(string method)
    {
        Write("u.csv", "t,u\n0,100\n1,100\n");
        string Study(string warmup) => $$"""
            model: {states: {y: 0}, parameters: {k: 1}, inputs: {u: 2}, equations: {y: u - k * y} }
            series: [u.csv]
            members: {grid: {k: [0.5, 4]} }
            warmup: {{warmup}}
            time: {at: [0]}
            solver: {step: 0.01}
            """;
        Assert.Equal([4 * (1 - Math.Exp(-1)), 0.5 * (1 - Math.Exp(-8))], Trajectory(Run(Study("2"), method), "y"),
            (a, b) => Math.Abs(a - b) < 1e-4);
        Assert.Equal([4, 0.5], Trajectory(Run(Study("steady"), method), "y"), (a, b) => Math.Abs(a - b) < 1e-6);
    }

    [Fact]
    public void A_steady_state_waits_for_slow_modes_and_keeps_what_is_conserved()
    {
        var outcome = Run("""
            model:
              states: {a: 3, b: 0, slow: 1}
              equations: {a: 1000 * (2 * b - a), b: 1000 * (a - 2 * b), slow: 1e-7 * (b + 1 - slow)}
            warmup: steady
            time: {at: [0]}
            """);
        Near(2, Trajectory(outcome, "a")[0], 1e-6);
        Near(2, Trajectory(outcome, "slow")[0], 1e-5);
    }

    [Theory]
    [InlineData("{x: 1, v: 0}")]
    [InlineData("{x: v, v: -x}")]
    public void A_model_that_never_settles_says_so(string equations)
    {
        var outcome = Run(
            $"model: {{states: {{x: 1, v: 0}}, equations: {equations}}}\nwarmup: steady\ntime: {{at: [1]}}");
        Assert.Equal("no_steady_state", Assert.Single(outcome.Failures).Cause);
    }

    // Over four steps of 0.5: an input's errors give 4 (0.5 sd)^2, a state's kicks 2 sd^2, and a parameter's kicks,
    // which act for 1.5, 1 and 0.5, give 0.5 sd^2 (2.25 + 1 + 0.25).
    [Theory]
    [InlineData("rk4")]
    [InlineData("bdf")]
    [InlineData("auto")]
    public void Disturbances_have_the_variances_of_their_definition(string method)
    {
        var outcome = Run("""
            model:
              states: {a: 0, b: 0, c: 0}
              parameters: {p: 1}
              inputs: {u: 1}
              equations: {a: u, b: 1, c: p}
            disturbances: {step: 0.5, sd: {u: 3, b: 0.2, p: 2}}
            time: {at: [0.25, 2]}
            members: 8000
            solver: {step: 1}
            """, method);
        foreach (var (name, variance) in new[] { ("a", 9), ("b", 0.08), ("c", 7) })
        {
            Near(1, Statistic(outcome, name, "sd") / Math.Sqrt(variance), 0.03);
            Near(2, Statistic(outcome, name, "mean"), 4 * Math.Sqrt(variance / 8000));
            Near(2 + 1.96 * Math.Sqrt(variance), Statistic(outcome, name, "q975"), 0.12 * Math.Sqrt(variance));
        }
        Near(0.25, Trajectory(outcome, "b")[0], 1e-9);
    }

    [Fact]
    public void Initial_values_and_derived_parameters_follow_what_is_varied_or_set()
    {
        var outcome = Run("""
            model:
              states: {y: 2 * half, z: 1}
              parameters: {whole: 1, half: whole / 2}
              equations: {y: 0, z: 0}
            set: {z: y + 1}
            members: {grid: {whole: [3, 5]}}
            time: {at: [1]}
            """);
        Assert.Equal([4, 6], Trajectory(outcome, "z"));
    }

    [Fact]
    public void Dates_become_model_time_through_the_origin()
    {
        Write("u.csv", "when,u\n2024-03-31T00:00+01:00,0\n2024-03-31T06:00+02:00,5\n");
        var outcome = Run("""
            model: {time_unit: hour, states: {y: 0}, inputs: {u: 0}, equations: {y: 0}}
            series: [u.csv]
            time: {origin: 2024-03-30T22:00Z, start: 1, at: [90 min, 2024-03-31T03:00+02:00]}
            record: [u]
            """);
        Assert.Equal([1.5, 3], Trajectory(outcome, "t"));
        Assert.Equal([0.5, 2], Trajectory(outcome, "u"));
    }
}
