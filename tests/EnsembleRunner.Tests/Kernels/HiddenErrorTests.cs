namespace EnsembleRunner.Tests.Kernels;

/// <summary>Models on which a method's own error estimate sees nothing wrong.</summary>
public class HiddenErrorTests : Lab
{
    // x - 1 is the integral of exp(-k exp(-10 t) / 10), which is 10 - (ln(k / 10) + Euler's constant) / 10.
    [Theory]
    [InlineData("rosenbrock", 1e12)]
    [InlineData("bdf", 1e8)]
    [InlineData("bdf", 1e12)]
    [InlineData("auto", 1e8)]
    public void Stiffness_that_fades_leaves_no_state_frozen(string method, double k) => Near(
        11 - (Math.Log(k / 10) + 0.5772156649) / 10,
        Last("{x: 1, z: 1}", $"{{x: 1 - {Text(k)} * exp(-10 * t) * (x - 1), z: -z^2}}", "time: {at: [10]}",
            method), 1e-3);

    [Theory]
    [InlineData("rosenbrock")]
    [InlineData("bdf")]
    public void Nor_does_stiffness_that_a_state_switches_off(string method) =>
        Near(3, Last("{x: 1, c: 0}", "{x: '1 - if(c < 1, 1e9, 0) * (x - 1)', c: 1}", "time: {at: [3]}", method), 1e-4);

    [Theory]
    [MemberData(nameof(AdaptiveMethods))]
    public void No_step_leaps_the_pole_of_a_Monod_term(string method)
    {
        var outcome = Run("""
            model: {states: {S: 1}, parameters: {K: 1}, equations: {S: -S / (K + S)}}
            members: {grid: {K: {from: 1e-7, to: 1e-3, count: 40, spacing: log}}}
            time: {at: [1.1]}
            solver: {rtol: 1e-3}
            """, method);
        Assert.All(Trajectory(outcome, "S"), s => Near(0, s, 1e-6));
    }

    // x' = x / sin(x) has the solution Si(x) = t + Si(-1), and Si(1) = 0.946083070367183.
    [Theory]
    [MemberData(nameof(AdaptiveMethods))]
    public void A_harmless_zero_of_a_denominator_is_passed(string method) => Near(
        1, Last("{x: -1}", "{x: 1 / (sin(x) / x)}", "time: {at: [2 * 0.946083070367183]}", method), 1e-4);

    // A chemostat settles where growth equals dilution: S = 1/3, and X = (10 - S) / 2.
    [Theory]
    [InlineData("rosenbrock", "time: {at: [1000]}")]
    [InlineData("bdf", "time: {at: [1000]}")]
    [InlineData("auto", "time: {at: [0]}\nwarmup: steady")]
    public void An_inoculum_below_the_tolerance_grows(string method, string time) => Near(
        29.0 / 6, Last("{x: 1e-12, S: 10}", "{x: x * (2 * S / (1 + S) - 0.5), S: 0.5 * (10 - S) - 4 * x * S / (1 + S)}",
            time, method), 1e-4);

    [Theory]
    [InlineData("rosenbrock")]
    [InlineData("bdf")]
    public void A_steep_logistic_switch_has_a_Jacobian(string method) =>
        Near(1, Last(
            "{x: 0, c: 0}", "{x: -1e7 * (x - 1 / (1 + exp(-200 * (c - 5)))), c: 1}", "time: {at: [10]}", method), 1e-6);

    [Fact]
    public void Two_terms_that_coincide_do_not_stall_the_search_for_switches() => Near(
        1 - Math.Cos(10), Last("{x: 0}", "{x: 'max(sin(t), sin(t - lag))'}",
            "time: {at: [10]}\nmembers: {grid: {lag: [0]}}", "rk45"), 1e-5);

    [Fact]
    public void A_switch_that_falls_on_an_output_time_is_recorded_as_it_is_written()
    {
        var outcome = Run("""
            model:
              states: {x: 0}
              let: {on: 'mod(t, 0.2) < 0.1', k: floor(t / 0.1), until: t <= 0.3}
              equations: {x: 0}
            time: {end: 1, every: 0.1}
            record: [on, k, until]
            """);
        Assert.Equal(Enumerable.Range(0, 11).Select(i => (i + 1.0) % 2), Trajectory(outcome, "on"));
        Assert.Equal(Enumerable.Range(0, 11).Select(i => (double)i), Trajectory(outcome, "k"));
        Assert.Equal(4, Trajectory(outcome, "until").Sum());
    }

    [Fact]
    public void The_last_kick_is_not_lost_to_rounding_after_a_late_start() =>
        Assert.NotEqual(
            0, Last("{x: 0}", "{x: 0}",
                "time: {start: 2000, at: [2000.1]}\ndisturbances: {step: 0.1, sd: {x: 1}}", "rk45"));

    [Fact]
    public void An_initial_value_sees_an_inputs_series()
    {
        Write("u.csv", "t,u\n-1,4\n1,6\n");
        Assert.Equal(5, Last("{x: u}", "{x: 0}", "time: {at: [1]}\nseries: [u.csv]", "rk45"));
    }

    private double Last(string states, string equations, string more, string method) => Trajectory(
        Run($"model: {{states: {states}, parameters: {{lag: 1}}, inputs: {{u: 0}}, equations: {equations}}}\n{more}",
            method), "x")[^1];
}
