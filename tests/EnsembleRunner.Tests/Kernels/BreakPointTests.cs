namespace EnsembleRunner.Tests.Kernels;

/// <summary>
/// Each rate is integrated with no output on the way, so only break points keep a solver from missing it.
/// </summary>
public class BreakPointTests : Lab
{
    public static TheoryData<string, double> Rates => new()
    {
        { "if(t >= 70 and t < 70.01, 100, 0)", 1 },
        { "1000 * (mod(t, 7) < 0.001)", 15 },
        { "if(mod(t - 3, 0.1) > 0.099, 1, 0)", 1 },
        { "if(abs(t - 33) < 0.005, 100, 0)", 1 },
        { "if((t - 50)^2 < 1e-6, 500, 0)", 1 },
        { "if(sin(2 * pi * t) > cos(0.002 * pi), 1, 0)", 0.2 },
        { "if(exp(-(t - 20)^2) > exp(-1e-4), 50, 0)", 1 },
        { "max(0, 1 - 1000 * abs(t - 42)) * 1000", 1 },
        { "floor(t / 10) / 100", 4.5 },
        { "if(floor(t) == 17, 1, 0) + if(t == 3, 1e6, 0)", 1 },
        { "if(t > 99, sqrt(t - 99), 0) + if(t < 1, sqrt(1 - t), 0)", 4.0 / 3 },
        { "if(log(t - 90) > 0, 1, 0) + if(t > 5 and t < 5.001, 1000, 0)", 10 },
        { "if(sin(t) >= 1, 0, 0.01) + if(sin(1e6 * t) > 2, 1, 0)", 1 },
    };

    [Theory]
    [MemberData(nameof(Rates))]
    public void No_switch_on_time_is_stepped_over(string rate, double integral) =>
        Near(integral, Integral($"'{rate}'", "", "rk45"), 1e-5);

    [Theory]
    [MemberData(nameof(Methods))]
    public void Each_member_has_its_own_switching_times(string method)
    {
        var outcome = Run("""
            model:
              states: {y: 0}
              parameters: {period: 1, width: 0.001}
              equations: {y: 'if(mod(t, period) > period - width, 1, 0)'}
            uncertain: {period: 'uniform(2, 30)', width: 'loguniform(1e-6, 1e-2)'}
            members: 11
            time: {at: [100]}
            solver: {step: 10}
            """, method);
        foreach (var (period, width, y) in OfMembers(outcome, "period")
            .Zip(OfMembers(outcome, "width"), Trajectory(outcome, "y")))
            Near(Math.Floor(100 / period), y / width, 1e-5);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void No_knot_is_stepped_over(string method)
    {
        Write("u.csv", "t,u\n0,0\n61,0\n61.001,1000\n61.002,0\n100,0\n");
        Near(1, Integral("u", "series: [{file: u.csv}]", method), 1e-5);
        Near(1, Integral("u", "series: [{file: u.csv, interpolate: hold}]", method), 1e-5);
    }

    [Theory]
    [InlineData("t,u\n0,0\n1,2\n4,0\n", "repeat: true", 100)]
    [InlineData("t,u\n10,0\n14,2\n", "repeat: true", 100)]
    [InlineData("t,u\n0,1\n1,3\n", "interpolate: hold, period: 4", 250)]
    [InlineData("t,u\n0,1\n1,3\n", "period: 4", 200)]
    [InlineData("t,u\n0,\n1,1\n2,3\n4,\n", "repeat: true", 200)]
    [InlineData("t,u\n-5,1\n50,NA\n105,1\n", "repeat: false", 100)]
    public void Series_repeat_and_bridge_gaps(string table, string settings, double integral)
    {
        Write("u.csv", table);
        Near(integral, Integral("u", $"series: [{{file: u.csv, {settings}}}]", "rk45"), 1e-8);
    }

    [Fact]
    public void An_input_crossing_a_threshold_is_a_break_point_and_one_that_falls_to_zero_stays_a_number()
    {
        Write("u.csv", "t,u\n0,0.1\n30,0.7\n100,0\n");
        Near(0.012 * (30 / 0.6 + 100),
            Integral("'if(u > 0.688, 1, 0) + 1e-30 * sqrt(u)'", "series: [{file: u.csv}]", "rk45"), 1e-9);
    }

    [Fact]
    public void A_held_input_is_recorded_with_its_new_value_at_its_knot()
    {
        Write("u.csv", "t,u\n0,1\n0.1,2\n0.2,3\n0.30000000000000004,4\n");
        var outcome = Run("""
            model: {states: {y: 0}, inputs: {u: 0}, equations: {y: u}}
            series: [{file: u.csv, interpolate: hold}]
            time: {end: 0.3, every: 0.1}
            record: [u]
            """);
        Assert.Equal([1, 2, 3, 4], Trajectory(outcome, "u"));
    }

    private double Integral(string rate, string more, string method) => Trajectory(Run($$"""
        model:
          states: {y: 0}
          inputs: {u: 0}
          equations: {y: {{rate}} }
        time: {at: [100]}
        solver: {step: 10, rtol: 1e-8, atol: 1e-10}
        {{more}}
        """, method), "y")[0];
}
