using EnsembleRunner.Results;

namespace EnsembleRunner.Tests.Execution;

public class SelfCheckTests : Lab
{
    private const string Decay = "model: {states: {y: 1}, parameters: {k: 1}, equations: {y: -k * y}}\n";

    // One step of RK4 multiplies a decay by the first five terms of its series.
    [Fact]
    public void The_measured_error_is_the_true_one()
    {
        var outcome = Run(Decay + "time: {end: 1, every: 1}\nsolver: {method: rk4, step: 1}");
        var accuracy = outcome.Results.Read("accuracy");
        Near(1 - 1 + 0.5 - 1.0 / 6 + 1.0 / 24 - Math.Exp(-1), accuracy.Numbers("error")[0], 1e-7);
        Assert.Equal(1, accuracy.Numbers("t")[0]);
        Assert.Matches("self-check.* y .*solver.step", Assert.Single(Warnings));
        Assert.Contains("measured error", File.ReadAllText(Path.Combine(outcome.Results.Path, "report.html")));
    }

    [Fact]
    public void One_unstable_member_among_thousands_is_found()
    {
        Write("k.csv", "k\n" + string.Join('\n', Enumerable.Range(0, 3000).Select(i => i == 1777 ? 30 : 1 + i % 3)));
        var outcome = Run(Decay + "members: {file: k.csv}\ntime: {at: [5]}\nsolver: {method: rk4, step: 0.1}");
        Assert.Equal(1777, outcome.Results.Read("accuracy").Numbers("member")[0]);
        Assert.Contains("member 1777", Assert.Single(Warnings));
    }

    [Fact]
    public void A_cycle_in_step_with_the_outputs_does_not_fool_the_second_solve()
    {
        Run("""
            model: {states: {y: 0}, equations: {y: 1 - cos(4 * pi * t)}}
            time: {end: 20, every: 1}
            solver: {method: rk4, step: 1}
            """);
        Assert.Contains("self-check", Assert.Single(Warnings));
    }

    [Fact]
    public void A_trace_beside_a_large_state_points_to_atol()
    {
        Run("""
            model: {states: {x: 100, y: 1e-12}, equations: {x: -0.001 * x, y: -y}}
            time: {end: 20, every: 10}
            solver: {method: rk45}
            """);
        Assert.Matches("self-check finds y .*'solver.atol'", Assert.Single(Warnings));
    }

    [Fact]
    public void A_metric_is_checked_where_nothing_is_recorded()
    {
        Run(Decay + "record: []\nmetrics: {left: {final: y}}\ntime: {at: [2]}\nsolver: {method: rk4, step: 2}");
        Assert.Contains("self-check finds left", Assert.Single(Warnings));
    }

    [Fact]
    public void Chaos_is_named()
    {
        Run("""
            model: {states: {x: 1, y: 1, z: 1}, equations: {x: 10 * (y - x), y: x * (28 - z) - y, z: x * y - 8 / 3 * z}}
            time: {end: 100, every: 1}
            record: [x]
            """);
        Assert.Contains("chaotic", Assert.Single(Warnings));
    }

    [Theory]
    [InlineData("record: [balance]\ntime: {end: 10}")]
    [InlineData("record: [net]\ntime: {end: 10}\nwarmup: steady")]
    [InlineData("record: [fading]\ntime: {at: [60]}")]
    [InlineData("record: [fading]\ntime: {end: 1}\nwarmup: steady")]
    [InlineData("record: [a]\ntime: {end: 10}\nsolver: {rtol: 1e-3}")]
    [InlineData("record: [a]\ntime: {end: 10}\nsolver: {rtol: 1e-13, atol: 1e-15}")]
    [InlineData("record: [a]\ntime: {end: 10}\ndisturbances: {step: 0.5, sd: {a: 0.1}}\nmembers: 500")]
    [InlineData("record: []\nmetrics: {end: {final: fading}, when: {time_of_max: b}}\ntime: {end: 60}")]
    public void A_sound_solve_draws_no_warning(string rest)
    {
        var outcome = Run("""
            model:
              states: {a: 3, b: 0, fading: 1}
              let: {net: 1.3 * a - 0.7 * b, balance: a + b - 3}
              equations: {a: -net, b: net, fading: -fading}

            """ + rest);
        Assert.Empty(Warnings);
        Assert.Contains("accuracy", outcome.Results.Tables);
    }

    [Fact]
    public void Turning_it_off_changes_no_other_table()
    {
        const string Study = Decay + "uncertain: {k: 'uniform(1, 2)'}\ntime: {end: 3, every: 1}\n";
        ResultFolder on = Run(Study).Results, off = Run(Study + "solver: {self_check: false}").Results;
        Assert.Equal(on.Tables.Except(["accuracy"]), off.Tables);
        Assert.EndsWith(Everything(off), Everything(on));
    }

    [Theory]
    [InlineData("run", "")]
    [InlineData("fit", "")]
    [InlineData("filter", "")]
    [InlineData("forecast", "")]
    [InlineData("forecast", "members: 50")]
    [InlineData("sample", "sample: {evaluations: 3000}")]
    [InlineData("sensitivity", "members: 16")]
    [InlineData("sensitivity", "sensitivity: {method: local}")]
    public void Every_verb_checks_itself(string verb, string rest)
    {
        Write("y.csv", "t,y\n1,0.135\n2,0.018\n");
        foreach (var (step, isSound) in new[] { (0.01, true), (1, false) })
        {
            var study = Write("study.yaml", Decay + $$"""
                set: {k: 2}
                uncertain: {k: 'normal(2, 0.1)'}
                data: [{file: y.csv, observe: {y: {sd: 0.1} } }]
                time: {end: 2, every: 1}
                solver: {method: rk4, step: {{Text(step)}} }
                {{rest}}
                """);
            var (_, _, errors) = Command(verb, study, "--out", PathOf("out"), "--overwrite", "--no-report");
            var error = ResultFolder.Open(PathOf("out")).Read("accuracy").Numbers("error")[0];
            Assert.Equal(isSound, error < 1e-4);
            Assert.Equal(isSound, !errors.Contains("self-check"));
        }
    }

    [Fact]
    public void Lost_members_are_said_to_bias_the_summary()
    {
        Run("""
            model: {states: {y: 1}, parameters: {k: 1}, equations: {y: k * y^2}}
            members: {grid: {k: [0.1, 0.2, 0.3, 2]}}
            time: {end: 1}
            """);
        Assert.Contains(Warnings, warning => warning.Contains("biased") && warning.Contains("25%"));
        Assert.DoesNotContain(Warnings, warning => warning.Contains("self-check"));
    }
}
