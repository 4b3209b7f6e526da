using EnsembleRunner.Results;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Tests.Kernels;

/// <summary>Derivatives through switches and events, as tangents and as the columns of a covariance.</summary>
public class JumpConditionTests : Lab
{
    private const string Ramp = "states: {x: 0, y: 0}, parameters: {a: 1, b: 2, on: 0}, ";

    // Each has the derivatives of y at t = 3 by a and by b, from the closed form in the comment.
    public static TheoryData<string, double, double> Models => new()
    {
        // y = 3 - b / a
        { "equations: {x: a, y: x > b}", 2, -1 },
        { "equations: {x: a, y: on}, events: {e: {when: x > b, set: {on: 1}}}", 2, -1 },

        // The second event happens only because of the first.
        {
            "equations: {x: a, y: on > 1}, events: {f: {when: on == 1, set: {on: 2}}, e: {when: x > b, set: {on: 1}}}",
            2, -1
        },

        // y = b / a + a b (3 - b / a), since the event writes the time and the states as they are then.
        { "equations: {x: a, y: on}, events: {e: {when: x > b, set: {y: t, on: a * x}}}", 4, 0 },

        // y = b exp(a - 3), from a dose at a time that varies.
        { "equations: {x: 0, y: -y}, events: {e: {at: [a], set: {y: y + b}}}", 2 * Math.Exp(-2), Math.Exp(-2) },

        // y = (3 - a) + 2 (3 - b / 2). The two switches coincide, and have different delays.
        { "equations: {x: 2, y: (t > a) + 2 * (x > b)}", -1, -1 },
        { "equations: {x: 2, y: on + (t > a)}, events: {e: {when: x > b, set: {on: 2}}}", -1, -1 },

        // y rises to b, and slides there.
        { "equations: {x: 0, y: 'if(y < b, a, -1)'}", 0, 1 },

        // x reaches 1 at 1 / (b - a), and slides there with the duty a / b. So y = (1 + 3 a) / b.
        { "equations: {x: b * (x < 1) - a, y: x < 1}", 1.5, -1 },

        // A saw of period b / (2.5 a): y = 7.5 a - 3 b.
        { "equations: {x: 0, y: 2.5 * a}, events: {e: {when: y > b, set: {y: 0}}}", 7.5, -3 },

        // y = 3 - b / a, as long as x stays below 2 b.
        { "equations: {x: a, y: floor(x / b)}", 2, -1 },
    };

    [Theory]
    [MemberData(nameof(Models))]
    public void Tangents_and_covariances_agree_with_the_closed_form(string model, double byA, double byB)
    {
        var study = Load("model: {" + Ramp + model + "}\n" + """
            record: [y]
            uncertain: {a: 'normal(1, 0.03)', b: 'normal(2, 0.04)'}
            time: {at: [3]}
            sensitivity: {method: local}
            solver: {rtol: 1e-9, atol: 1e-11, self_check: false}
            """);
        Near([byA, byB], Ensemble.Sensitivity(study, Options()).Results.Read("indices").Numbers("derivative"), 1e-6);
        var sd = Ensemble.Forecast(study, Options()).Results.Read("forecast").Numbers("sd")[0];
        Near(double.Hypot(0.03 * byA, 0.04 * byB), sd, 1e-7);
    }

    [Fact]
    public void Metrics_at_moving_times_have_their_whole_derivatives()
    {
        var indices = Ensemble.Sensitivity(Load("""
            model:
              states: {h: 0, v: u}
              parameters: {u: 2}
              equations: {h: v, v: -1}
              events: {lands: {when: h < -1e-12, stop: true}}
            record: []
            metrics:
              flight: {first: lands}
              top: {max: h, exact: true}
              when: {time_of_max: h, exact: true}
              speed: {final: v}
              area: {integral: h, exact: true}
            uncertain: {u: 'normal(2, 0.1)'}
            time: {at: [9]}
            sensitivity: {method: local}
            """), Options()).Results.Read("indices");

        // The metrics are 2 u, u^2 / 2, u, -u and 2 u^3 / 3.
        Near([2, 2, 1, -1, 8], indices.Numbers("derivative"), 1e-5);
    }

    // The state is known but for the rate, and the model is linear in that between the events.
    [Fact]
    public void A_filter_learns_through_events_and_its_forecast_keeps_their_rhythm()
    {
        static double Truth(double t) => 0.8 * t + Math.Floor(t / 1.5) + 6;
        double[] times = [1, 2, 3];
        Write("y.csv", "t,y\n" + string.Join("\n", times.Select(t => $"{Text(t)},{Text(Truth(t))}")));
        const string Dosed = """
            model:
              states: {y: 0}
              parameters: {k: 1}
              equations: {y: k}
              events: {dose: {every: 1.5, set: {y: y + 1}}, early: {when: t > 0.2, set: {y: y + 5}}}
            uncertain: {k: 'normal(1, 1)'}
            data: [{file: y.csv, observe: {y: {sd: 1e-4}}}]
            time: {at: [3, 4.4, 4.5]}
            """;
        var filtered = Ensemble.Filter(Load(Dosed), Options()).Results;
        var later = Study.Load(PathOf("study.yaml"), new StudyOverrides
        {
            Earlier = study => EarlierEstimates.Into(study, filtered),
        });
        var forecast = Ensemble.Forecast(later, Options()).Results.Read("forecast");
        Near(forecast.Numbers("t").Select(Truth), forecast.Numbers("mean"), 1e-6);
    }

    [Theory]
    [InlineData("fit", "fit: {estimate: [k], method: quasilinear}")]
    [InlineData("fit", "fit: {estimate: [k], guess: integral}")]
    [InlineData("filter", "filter: {method: imbedding}")]
    public void A_method_that_cannot_follow_events_says_so(string verb, string keys)
    {
        var (status, _, errors) = Command(verb, Stopping(keys), "--out", PathOf("out"));
        Assert.Equal(2, status);
        Assert.Contains("cannot follow the event 'done'", errors);
    }

    [Theory]
    [InlineData("fit", "fit: {estimate: [k]}")]
    [InlineData("filter", "")]
    [InlineData("sample", "")]
    public void Measurements_after_a_stop_are_not_passed_over(string verb, string keys)
    {
        var (status, _, errors) = Command(verb, Stopping(keys), "--out", PathOf("out"));
        Assert.Equal(3, status);
        Assert.Contains("stop", errors);
    }

    private string Stopping(string keys)
    {
        Write("y.csv", "t,y\n1,1\n2,2\n3,3\n");
        return Write("study.yaml", """
            model: {states: {y: 0}, parameters: {k: 1}, equations: {y: k}, events: {done: {at: [2.5], stop: true}}}
            uncertain: {k: 'normal(1, 0.1)'}
            data: [{file: y.csv, observe: {y: {sd: 0.1}}}]
            time: {end: 3}

            """ + keys);
    }
}
