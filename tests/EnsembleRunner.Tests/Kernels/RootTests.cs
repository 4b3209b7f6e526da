namespace EnsembleRunner.Tests.Kernels;

public class RootTests : Lab
{
    // With r the square root of y, y = (1 - k t / 2)^2.
    private const string Draining = """
        model:
          states: {y: 1}
          parameters: {k: 1}
          let: {excess: square - y, square: r^2}
          solve: {r: {zero: excess, between: [0.25, 5]}}
          equations: {y: -k * r}
        record: [y, r]

        """;

    [Theory]
    [MemberData(nameof(Methods))]
    public void A_root_follows_the_states(string method)
    {
        var outcome = Run(Draining + "time: {end: 1, every: 0.13}\nsolver: {rtol: 1e-9, step: 0.01}", method);
        Near(Trajectory(outcome, "t").Select(t => 1 - t / 2), Trajectory(outcome, "r"), 1e-7);
        Assert.Empty(Warnings);
    }

    [Theory]
    [InlineData("rk4")]
    [InlineData("rk45")]
    [InlineData("bdf")]
    public void A_root_that_leaves_its_range_fails_the_member_by_name(string method)
    {
        var outcome = Run(Draining + "members: {grid: {y: [1, 30]}}\ntime: {at: [2]}\nsolver: {step: 0.001}", method);
        Assert.Equal(["no_root:r", "no_root:r"], outcome.Results.Read("members").Texts("status"));
        Near([1.5, 0], OfMembers(outcome, "failed_at"), 2e-3);
    }

    [Theory]
    [InlineData("atan(50 * (r - a))", "[-100, 1000]", "a")]
    [InlineData("1e-14 / r - r - a * 1e-3", "[1e-15, 1]", "2e-14 / (a * 1e-3 + sqrt(a^2 * 1e-6 + 4e-14))")]
    [InlineData("(r - a)^3", "[0, 9]", "a")]
    [InlineData("log(r) - a", "[0, 1e3]", "exp(a)")]
    [InlineData("if(r > a, 2, 1) * (a - r)", "[0, 2 * a + 1]", "a")]
    public void Hard_equations_are_solved_at_every_level(string zero, string range, string exact)
    {
        foreach (var section in new[] { "parameters: {a: 2}", "let: {a: 2 + sin(9 * t)}", "let: {a: 2 + y}" })
        {
            var outcome = Run($$"""
                model:
                  extends: {states: {y: 0}, equations: {y: 1}, let: {ratio: 'r / ({{exact}})'} }
                  {{section}}
                  solve: {r: {zero: '{{zero}}', between: {{range}} } }
                record: [ratio]
                time: {end: 1, every: 0.1}
                solver: {self_check: false}
                """);
            Assert.All(Trajectory(outcome, "ratio"), ratio => Near(1, ratio, 1e-8));
        }
    }

    [Fact]
    public void A_pole_is_no_root() => Assert.Equal("no_root:r", Assert.Single(Run("""
        model: {states: {y: 1}, solve: {r: {zero: 1 / (r - y), between: [0, 3]}}, equations: {y: 0.1 * r}}
        time: {at: [1]}
        """).Failures).Cause);

    [Fact]
    public void Derivatives_pass_through_one_root_and_another()
    {
        var indices = Ensemble.Sensitivity(Load("""
            model:
              states: {y: 1}
              parameters: {k: 1}
              solve:
                s: {zero: exp(s) - r * k, between: [-9, 9]}
                r: {zero: r^2 - y, between: [0, 5]}
              equations: {y: -exp(s)}
            record: [y, s]
            uncertain: {k: 'normal(1, 0.1)'}
            time: {at: [0.5]}
            sensitivity: {method: local}
            """), Options()).Results.Read("indices");

        // y = (1 - k t / 2)^2, and s = log(k (1 - k t / 2)).
        Near([-0.375, 2.0 / 3], indices.Numbers("derivative"), 1e-5);
    }

    [Theory]
    [InlineData("r: {zero: y - 1, between: [0, 1]}", "does not depend on 'r'")]
    [InlineData("r: {zero: r - y, between: [1, 0]}", "is empty")]
    [InlineData("r: {zero: r - y, between: [1]}", "two ends")]
    [InlineData("r: {zero: r - y, between: [0, r]}", "cycle")]
    [InlineData("r: {zero: r - s, between: [0, 1]}, s: {zero: r + s, between: [0, 1]}", "each need the other")]
    public void A_faulty_root_is_refused(string roots, string words) => Assert.Contains(
        words,
        Assert.Throws<InputException>(
            () => Load($"model: {{states: {{y: 1}}, equations: {{y: r}}, solve: {{{roots}}}}}")).Message);
}
