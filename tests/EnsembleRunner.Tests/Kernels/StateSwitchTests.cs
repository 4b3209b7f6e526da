namespace EnsembleRunner.Tests.Kernels;

public class StateSwitchTests : Lab
{
    private const string Tight = "\nsolver: {rtol: 1e-9, atol: 1e-11, step: 0.005}\n";

    [Theory]
    [MemberData(nameof(Methods))]
    public void An_ideal_controller_slides_until_the_demand_passes_its_power(string method)
    {
        var outcome = Run("""
            model:
              states: {x: 0.5}
              let: {on: x < 1}
              equations: {x: 2 * on - t}
            record: [x, on]
            metrics: {work: {integral: on, exact: true}}
            time: {at: [0.2, 0.5, 1.5, 3]}
            """ + Tight, method);

        // x = 0.5 + 2 t - t^2 / 2 until it reaches 1. It is held there until t = 2, and then falls by (t - 2)^2 / 2.
        Near([0.88, 1, 1, 0.5], Trajectory(outcome, "x"), 1e-7);
        Near([1, 0.25, 0.75, 1], Trajectory(outcome, "on"), 1e-7);
        Near(2.25, OfMembers(outcome, "work")[0], 1e-7);
        Assert.Empty(Warnings);
    }

    [Theory]
    [InlineData("rk45")]
    [InlineData("rosenbrock")]
    public void Two_controllers_that_act_on_each_other_slide_together(string method)
    {
        var outcome = Run("""
            model:
              states: {x: 0, y: 0}
              let: {a: x < 1, b: 'if(y >= 1, 0, 1)'}
              equations: {x: 3 * a + 0.5 * b - x, y: 0.2 * a + 3 * b - y}
            record: [x, y, a, b]
            time: {at: [5]}
            """ + Tight, method);

        // At rest, 3 a + 0.5 b = 1 and 0.2 a + 3 b = 1.
        Near([1, 1, 2.5 / 8.9, 2.8 / 8.9], "x y a b".Split().Select(name => Trajectory(outcome, name)[0]), 1e-7);
    }

    // The heat that holds the room at 20 is 2 + t, until the load vanishes at t = 4.
    [Fact]
    public void Events_metrics_and_outputs_all_see_the_mean_of_a_name_that_slides()
    {
        Write("on.csv", "t,cold\n0,1\n4,-0.1\n5,-0.1\n");
        var outcome = Run("""
            model:
              states: {T: 15}
              inputs: {cold: 1}
              let: {heat: 'if(T < 20, 10, 0)', idle: T >= 20}
              equations: {T: heat - cold * (2 + t)}
              events: {peak: {when: heat > 5.5}, chill: {when: T < 20}}
            series: [{file: on.csv, interpolate: hold}]
            warmup: steady
            record: [heat, idle]
            time: {at: [0, 3, 4, 5]}
            metrics:
              a: {final: heat, to: 1.5, exact: true}
              b: {time_above: heat, limit: 5.5, exact: true}
              c: {time_below: T, limit: 20, exact: true}
              d: {max: heat, from: 1, to: 2, exact: true}
              e: {first: peak}
              f: {count: chill}
            """);
        Near([2, 5, 0, 0], Trajectory(outcome, "heat"), 1e-9);
        Near([0.8, 0.5, 1, 1], Trajectory(outcome, "idle"), 1e-9);
        Near([3.5, 0.5, 0, 4, 3.5, 0], "abcdef".Select(name => OfMembers(outcome, $"{name}")[0]), 1e-9);
    }

    // Each half swing loses twice the friction, and the mass sticks where the spring is weaker than that.
    [Fact]
    public void Dry_friction_stops_a_spring_for_good()
    {
        var outcome = Run("""
            model: {states: {x: 1, v: 0}, equations: {x: v, v: -x - 0.15 * sign(v)}}
            time: {at: [3.141592653589793, 100]}
            """ + Tight);
        Near([-0.7, -0.1], Trajectory(outcome, "x"), 1e-7);
        Assert.InRange(OfMembers(outcome, "solver_steps")[0], 1, 1000);
    }

    [Fact]
    public void A_switch_that_cannot_slide_fails_by_name() => Assert.Equal("chatter", Assert.Single(Run("""
        model: {states: {x: 0.5}, equations: {x: 0.5 - floor(x)}}
        time: {at: [3]}
        """).Failures).Cause);

    [Theory]
    [InlineData("if(h > 0, -sqrt(h), 0)", "rk45")]
    [InlineData("if(h > 0, -sqrt(h), 0)", "bdf")]
    [InlineData("-sqrt(if(h > 1e-300, h, 0))", "rosenbrock")]
    public void A_branch_that_is_undefined_past_its_switch_does_no_harm(string rate, string method)
    {
        var outcome = Run($"model: {{states: {{h: 1}}, equations: {{h: '{rate}'}}}}\ntime: {{at: [1, 3]}}", method);
        Near([0.25, 0], Trajectory(outcome, "h"), 1e-5);
    }

    [Fact]
    public void A_gap_that_starts_undefined_or_passes_a_pole_is_still_watched()
    {
        var outcome = Run("""
            model:
              states: {x: 0, a: 0, b: 0}
              equations: {x: 1, a: x * x / x > 0.25, b: 1 / (0.7 - x) > 4}
            time: {at: [1]}
            """ + Tight);
        Near(0.75, Trajectory(outcome, "a")[0], 1e-9);
        Near(0.25, Trajectory(outcome, "b")[0], 1e-9);
    }

    [Fact]
    public void A_clock_that_is_a_state_switches_as_exactly_as_time_does()
    {
        var outcome = Run("""
            model:
              states: {clock: 0, on: 0, saw: 0}
              equations: {clock: 1, on: 'mod(clock, 1) < 0.001', saw: 'mod(clock, 1)'}
            time: {at: [50.5]}
            """);
        Near(0.051, Trajectory(outcome, "on")[0], 1e-10);
        Near(25.125, Trajectory(outcome, "saw")[0], 1e-8);
    }
}
