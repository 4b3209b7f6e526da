namespace EnsembleRunner.Tests.Kernels;

public class SolverTests : Lab
{
    public static TheoryData<string, int> MethodsAndLanes
    {
        get
        {
            TheoryData<string, int> cases = [];
            foreach (string method in Methods)
                Array.ForEach([1, 2, 4, 8], lanes => cases.Add(method, lanes));
            return cases;
        }
    }

    [Theory]
    [MemberData(nameof(MethodsAndLanes))]
    public void The_oxygen_sag_has_its_closed_form_at_every_width(string method, int lanes)
    {
        var outcome = Run("""
            model:
              states: {B: 20, D: 1}
              parameters: {k1: 0.3, k2: 1}
              equations: {B: -k1 * B, D: k1 * B - k2 * D}
            members: {grid: {k2: {from: 0.5, to: 40, count: 19}}}
            time: {end: 5, every: 1}
            solver: {rtol: 1e-8, atol: 1e-10, step: 0.002}
            """, method, options => options with { Lanes = lanes });
        var (times, rates) = (Trajectory(outcome, "t"), OfMembers(outcome, "k2"));
        Assert.Equal(19 * 6, times.Count);
        foreach (var (row, actual) in Trajectory(outcome, "D").Index())
        {
            var (t, k2) = (times[row], rates[row / 6]);
            Near(6 / (k2 - 0.3) * (Math.Exp(-0.3 * t) - Math.Exp(-k2 * t)) + Math.Exp(-k2 * t), actual, 2e-6);
        }
    }

    // The values at t = 40 are from Hairer and Wanner's reference solution.
    [Theory]
    [InlineData("rosenbrock", 250)]
    [InlineData("bdf", 700)]
    [InlineData("auto", 700)]
    public void Robertsons_reactions_take_few_steps(string method, int maxSteps)
    {
        var outcome = Run("""
            model:
              states: {a: 1, b: 0, c: 0}
              equations: {a: 1e4 * b * c - 0.04 * a, b: 0.04 * a - 1e4 * b * c - 3e7 * b^2, c: 3e7 * b^2}
            time: {at: [40]}
            solver: {rtol: 1e-7, atol: 1e-12}
            """, method);
        Near(0.7158270687, Trajectory(outcome, "a")[0], 1e-6);
        Near(9.185534765e-6, Trajectory(outcome, "b")[0], 1e-10);
        Assert.InRange(OfMembers(outcome, "solver_steps")[0], 1, maxSteps);
        if (method == "bdf")
            Assert.True(OfMembers(outcome, "solver_factorizations")[0] * 3 < OfMembers(outcome, "solver_steps")[0]);
    }

    // Each of n states relaxes to the mean of all, which fills the matrix: 6 are unrolled, and 40 use the plan's
    // tables.
    [Theory]
    [InlineData("rosenbrock", 6)]
    [InlineData("rosenbrock", 40)]
    [InlineData("bdf", 40)]
    public void A_dense_stiff_system_is_factored(string method, int n)
    {
        string Each(Func<int, string> entry) => string.Join(", ", Enumerable.Range(0, n).Select(entry));
        var outcome = Run($$"""
            model:
              states: { {{Each(i => $"y{i}: {i}")}} }
              let: {mean: ({{Each(i => $"y{i}").Replace(',', '+')}}) / {{n}} }
              equations: { {{Each(i => $"y{i}: 1e6 * (mean - y{i}) - mean")}} }
            time: {at: [1]}
            """, method);
        Near((n - 1) / 2.0 / Math.E, Trajectory(outcome, "y1")[0], 1e-4);
        Assert.InRange(OfMembers(outcome, "solver_steps")[0], 1, 400);
    }

    [Fact]
    public void A_member_too_stiff_for_the_explicit_method_is_redone()
    {
        var outcome = Run("""
            model:
              states: {y: 1}
              parameters: {k: 1}
              equations: {y: -k * (y - cos(t)) - sin(t)}
            members: {grid: {k: [0.5, 1, 2, 1e9, 1]}}
            time: {at: [3]}
            """);
        Assert.Equal(
            ["rk45", "rk45", "rk45", "rosenbrock", "rk45"], outcome.Results.Read("members").Texts("solver_method"));
        Assert.All(Trajectory(outcome, "y"), y => Near(Math.Cos(3), y, 1e-5));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void A_failed_member_has_a_cause_and_a_time_and_spoils_nothing(string method)
    {
        var outcome = Run("""
            model:
              states: {y: 1, z: 1}
              parameters: {p: 0, q: 9}
              equations: {y: p * y^2, z: sqrt(q - t)}
            members: {grid: {q: [9, 1.5], p: [-1, 1]}}
            time: {at: [0.5, 2]}
            metrics: {top: {max: y}}
            solver: {step: 0.001}
            """, method);
        var members = outcome.Results.Read("members");
        Assert.Equal(["ok", method == "rk4" ? "nan" : "step_underflow", "nan"], members.Texts("status").Take(3));
        Near(1, members.Numbers("failed_at")[1], 0.01);
        Near(1.5, members.Numbers("failed_at")[2], 0.01);
        Assert.True(double.IsNaN(members.Numbers("top")[1]) && double.IsNaN(Trajectory(outcome, "y")[3]));
        Near(2, Trajectory(outcome, "y")[2], 1e-3);
        Assert.All(outcome.Results.Read("summary").Numbers("n"), n => Assert.Equal(1, n));
        Near(1.0 / 3, Statistic(outcome, "y", "mean"), 1e-4);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void The_step_limit_ends_a_member(string method)
    {
        var outcome = Run("""
            model:
              states: {x: 1, v: 0}
              equations: {x: v, v: -x}
            time: {at: [1000]}
            solver: {step: 0.1, max_steps: 100}
            """, method);
        Assert.Equal("too_much_work", Assert.Single(outcome.Failures).Cause);
        Assert.InRange(outcome.Failures[0].FirstTime, 0.01, 100);
    }

    // Torricelli's law: the slope of the root is infinite where the tank is empty. The level tends to (q / k)^2.
    [Theory]
    [MemberData(nameof(AdaptiveMethods))]
    public void A_tank_fills_from_empty(string method)
    {
        var outcome = Run("""
            model:
              states: {h: 0}
              equations: {h: 'if(t > 5, 2, 0) - sqrt(max(h, 0))'}
            time: {at: [100]}
            """, method);
        Near(4, Trajectory(outcome, "h")[0], 1e-4);
    }
}
