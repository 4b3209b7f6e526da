namespace EnsembleRunner.Tests.Kernels;

/// <summary>Cycles and pulses that lie wholly between the stages of a long step. Each has a known area.</summary>
public class AliasingTests : Lab
{
    private static readonly double RootOfPi = Math.Sqrt(Math.PI);

    // X runs from 0 to 100 as time, as a series or as a state.
    private static readonly (string Rate, double Area)[] Shapes =
    [
        ("if(X >= 5, 1 - cos(2 * pi * X), 0)", 95),
        ("if(X >= 5, 1 - cos(8 * pi * X), 0)", 95),
        ("exp(-(X - 61.3)^2 / 1e-4) / 0.01", RootOfPi),
        // The integral of exp(-x^4) is twice Gamma(5/4).
        ("exp(-((X - 61.3) / 0.1)^4) / 0.1", 2 * 0.9064024770554771),
        ("exp(-abs(X - 61.3) / 0.01) / 0.01", 2),
        ("tanh(50 * (X - 61)) - tanh(50 * (X - 62))", 2),
        ("1 / (1 + exp(-50 * (X - 61))) - 1 / (1 + exp(-50 * (X - 62)))", 1),
        // The integral of 1 / (1 + x^8) is (pi / 4) / sin(pi / 8).
        ("100 / (1 + ((X - 61.3) / 0.01)^8)", Math.PI / 4 / Math.Sin(Math.PI / 8)),
        ("if(X > 61, (X - 61) * exp(-(X - 61) / 0.01) / 1e-4, 0)", 1),
        ("if(X > 40 and X < 41, 1, 0)", 1),
        ("if(abs(X - 61.3) < 0.5, 1, 0)", 1),
        ("max(0, 1 - (X - 61.3)^2)", 4.0 / 3),
        ("max(0, 1 - abs(X - 61.3))", 1),
        ("if(mod(X - 3, 10) < 0.1, 1, 0)", 1),
        // Five pulses. The mean of cos^200 is 200! / (100!^2 2^200).
        ("max(0, cos(pi * (X - 10) / 10))^200", 50 * 0.05634847900925642),
    ];

    public static TheoryData<string, string> MethodsAndDrivers
    {
        get
        {
            TheoryData<string, string> data = [];
            foreach (var method in new[] { "rk23", "rk3s", "rk45", "rosenbrock", "bdf" })
            {
                foreach (var driver in new[] { "t", "series", "clock" })
                    data.Add(method, driver);
            }
            return data;
        }
    }

    // One shape acts in each member, so that no other shortens its steps.
    [Theory]
    [MemberData(nameof(MethodsAndDrivers))]
    public void A_cycle_or_a_pulse_is_found_whatever_drives_it(string method, string driver)
    {
        Write("ramp.csv", "t,series\n0,0\n100,100\n");
        var rate = string.Join(" + ", Shapes.Select((shape, i) => $"if(shape == {i}, {shape.Rate}, 0)"));
        var outcome = Run($$"""
            model:
              states: {y: 0, clock: 0}
              parameters: {shape: 0}
              inputs: {series: 0}
              equations: {y: '{{rate.Replace("X", driver)}}', clock: 1}
            series: [ramp.csv]
            members: {grid: {shape: [{{string.Join(", ", Enumerable.Range(0, Shapes.Length))}}]} }
            time: {at: [100]}
            solver: {rtol: 1e-7}
            """, method);
        foreach (var (shape, area) in Shapes.Zip(Trajectory(outcome, "y")))
            Near(shape.Area, area, 3e-4 * shape.Area);
    }

    // x = sin(t) lies above 0.9999 for twice acos(0.9999) in each of ten cycles.
    [Theory]
    [MemberData(nameof(AdaptiveMethods))]
    public void A_pulse_at_the_crest_of_an_oscillator_is_found(string method)
    {
        var outcome = Run("""
            model: {states: {y: 0, x: 0, v: 1}, equations: {y: 'if(x > 0.9999, 1, 0)', x: v, v: -x}}
            time: {at: [20 * pi]}
            solver: {rtol: 1e-9}
            """, method);
        Near(20 * Math.Acos(0.9999), Trajectory(outcome, "y")[0], 2e-3);
    }

    [Theory]
    [MemberData(nameof(AdaptiveMethods))]
    public void A_hump_between_two_rows_of_a_series_is_found(string method)
    {
        Write("u.csv", "t,u\n0,0\n50,0\n51,1\n100,1\n");
        var outcome = Run("""
            model: {states: {y: 0}, inputs: {u: 0}, equations: {y: u * (1 - u)}}
            series: [u.csv]
            time: {at: [100]}
            """, method);
        Near(1.0 / 6, Trajectory(outcome, "y")[0], 1e-5);
    }

    [Theory]
    [InlineData("if(t > 60 and t < 60.5, 2, 0)", 1)]
    [InlineData("if(sin(t / 40) > 0.99999, 1, 0)", 0.3577711745429)]
    public void A_tie_in_one_switch_hides_no_other(string rate, double area)
    {
        var outcome = Run($$"""
            model: {states: {y: 0, z: 0}, equations: {y: '{{rate}}', z: 'max(10, 10 + 5 * exp(-t))'} }
            time: {at: [100]}
            """);
        Near(area, Trajectory(outcome, "y")[0], 1e-6);
    }

    [Theory]
    [InlineData("sqrt(t)", 2.0 / 3)]
    [InlineData("t^0.1", 1 / 1.1)]
    [InlineData("sqrt(1 - t)", 2.0 / 3)]
    [InlineData("sqrt(max(0, t - 0.75))", 1.0 / 12)]
    public void A_forcing_of_infinite_slope_keeps_the_tolerance(string rate, double area)
    {
        var outcome = Run($"model: {{states: {{y: 1}}, equations: {{y: '{rate}'}}}}\ntime: {{at: [1]}}", "rk45");
        Near(1 + area, Trajectory(outcome, "y")[0], 3e-6);
    }

    [Fact]
    public void A_fast_cycle_that_is_switched_off_costs_no_steps()
    {
        var outcome = Run("""
            model: {states: {y: 0}, equations: {y: 'if(t < 0.01, sin(1000 * t), 0) + (t < 0.01) * cos(2000 * t)'}}
            time: {at: [1000]}
            """, "rk45");
        Near((1 - Math.Cos(10)) / 1000 + Math.Sin(20) / 2000, Trajectory(outcome, "y")[0], 1e-7);
        Assert.InRange(OfMembers(outcome, "solver_steps")[0], 1, 200);
    }

    [Theory]
    [MemberData(nameof(AdaptiveMethods))]
    public void Two_states_that_move_as_one_do_not_stall_a_switch_between_them(string method)
    {
        var outcome = Run("""
            model:
              states: {y: 0, a: 1, b: 1}
              equations: {y: 'min(a, b) + if(b > a, b - a, 0)', a: -a, b: -0.5 * (a + b)}
            time: {at: [5]}
            """, method);
        Near(1 - Math.Exp(-5), Trajectory(outcome, "y")[0], 1e-4);
        Assert.InRange(OfMembers(outcome, "solver_steps")[0], 1, 400);
    }
}
