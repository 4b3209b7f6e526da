using CsCheck;
using EnsembleRunner.Running;

namespace EnsembleRunner.Tests.Kernels;

public class EventTests : Lab
{
    private const string Tight = "\nsolver: {rtol: 1e-9, atol: 1e-11, step: 0.002}\n";

    // The level takes 1 to fall from 2 to 1, and 1/3 to rise again.
    private const string Pump = """
        model:
          states: {h: 2}
          parameters: {on: 0, inflow: 1, rate: 4}
          equations: {h: on * rate - inflow}
          events:
            start: {when: h < 1, set: {on: 1}}
            halt: {when: h > 2, set: {on: 0}}

        """;

    [Theory]
    [MemberData(nameof(Methods))]
    public void A_pump_with_hysteresis_starts_once_in_each_cycle(string method)
    {
        var outcome = Run(Pump + "time: {at: [6.1]}\nmetrics: {starts: {count: start}}" + Tight, method);
        Near(Enumerable.Range(0, 4).Select(k => 1 + k * 4.0 / 3), TimesOf(outcome, "start"), 1e-9);
        Assert.Equal(4, OfMembers(outcome, "starts")[0]);
        Near(2 - (6.1 - 16.0 / 3), Trajectory(outcome, "h")[0], 1e-9);
        Assert.Empty(Warnings);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void A_condition_that_holds_for_a_sliver_of_a_step_is_found(string method)
    {
        var outcome = Run("""
            model:
              states: {h: 0, v: 1, x: 0}
              equations: {h: v, v: -1, x: 1}
              events:
                top: {when: h > 0.5 - 0.5e-6}
                band: {when: abs(x - 1.5) < 1e-7}
                wave: {when: sin(40 * x) > 0.99999 and x < 0.1}
            time: {at: [2]}
            solver: {rtol: 1e-9, atol: 1e-11, step: 0.013}
            """, method);
        Near([0.999], TimesOf(outcome, "top"), 2e-5);
        Near([1.5 - 1e-7], TimesOf(outcome, "band"), 1e-10);
        Near([Math.Asin(0.99999) / 40], TimesOf(outcome, "wave"), 1e-10);
    }

    [Fact]
    public void Assignments_are_simultaneous_and_events_follow_their_listed_order_and_each_other()
    {
        var outcome = Run("""
            model:
              states: {a: 1, b: 2, c: 0}
              equations: {a: 0, b: 0, c: 0}
              events:
                chained: {when: a > 10, set: {c: c + a}}
                swap: {at: [1], set: {a: b, b: a}}
                scale: {when: t >= 1, set: {a: 10 * a}}
                last: {every: 5, from: 1, set: {c: 2 * c}}
            time: {at: [0.5, 1]}
            """);
        Assert.Equal(["swap", "scale", "chained", "last"], outcome.Results.Read("events").Texts("event"));
        Assert.Equal([1, 20], Trajectory(outcome, "a"));
        Assert.Equal([2, 1], Trajectory(outcome, "b"));
        Assert.Equal([0, 40], Trajectory(outcome, "c"));
    }

    [Fact]
    public void A_condition_that_is_true_at_the_start_happens_there_even_on_its_boundary()
    {
        var outcome = Run("""
            model:
              states: {x: 1}
              equations: {x: -1}
              events: {level: {when: x >= 1}, above: {when: x > 1}, inside: {when: x > 0.5}}
            time: {at: [0, 0.2]}
            """);
        Assert.Equal(["level", "inside"], outcome.Results.Read("events").Texts("event"));
        Assert.Equal([0, 0], outcome.Results.Read("events").Numbers("t"));
    }

    [Theory]
    [InlineData("{every: 0.1, set: {n: n + 1}}", "rk45")]
    [InlineData("{every: period, set: {n: n + 1}}", "rk45")]
    [InlineData("{when: 'mod(t, 0.1) < 0.05', set: {n: n + 1}}", "bdf")]
    [InlineData("{when: t >= n * 0.1, set: {n: n + 1}}", "rosenbrock")]
    [InlineData("{when: t > n * 0.1, set: {n: n + 1}}", "rk4")]
    public void An_output_at_an_events_time_shows_the_values_after_it(string tick, string method)
    {
        var outcome = Run($$"""
            model:
              states: {n: 0}
              parameters: {period: 0.1}
              equations: {n: 0}
              events: {tick: {{tick}} }
            members: {grid: {period: [0.1]} }
            time: {end: 3, every: 0.1}
            solver: {step: 0.01}
            """, method);
        Assert.Equal(Enumerable.Range(1, 31).Select(n => (double)n), Trajectory(outcome, "n"));
        Assert.Empty(Warnings);
    }

    [Fact]
    public void A_parameter_that_is_computed_from_one_that_events_set_follows_it()
    {
        var outcome = Run("""
            model:
              states: {y: 0}
              parameters: {a: 1, b: 2 * a}
              equations: {y: b}
              events: {up: {at: [1], set: {a: 5}}}
            time: {at: [2]}
            """);
        Near(12, Trajectory(outcome, "y")[0], 1e-12);
    }

    [Fact]
    public void A_stop_ends_the_outputs_and_the_metrics_and_the_summary_leaves_the_member_out()
    {
        var outcome = Run("""
            model:
              states: {y: 0}
              parameters: {k: 1}
              equations: {y: k}
              events: {full: {when: y > 1.5, stop: true}}
            members: {grid: {k: [0.5, 1]}}
            time: {end: 2, every: 1}
            metrics: {last: {final: y}, area: {integral: y, exact: true}, when: {first: full}}
            """);
        Assert.Equal(2, outcome.Succeeded);
        Near([0, 0.5, 1, 0, 1, double.NaN], Trajectory(outcome, "y"), 1e-12);
        Near([1, 1.5], OfMembers(outcome, "last"), 1e-12);
        Near([1, 1.125], OfMembers(outcome, "area"), 1e-12);
        Near([double.NaN, 1.5], OfMembers(outcome, "when"), 1e-12);
        Assert.Equal(1, Statistic(outcome, "y", "n"));
        Assert.Contains("null", Assert.Single(Warnings));
    }

    // A ball dropped from 1 comes to rest after sqrt(2 / g) (1 + e) / (1 - e).
    [Theory]
    [InlineData(0, 0.8, "{v: -e * v}")]
    [InlineData(1000, 0.5, "{v: -e * v}")]
    [InlineData(3, 0, "{v: 0, h: floor}")]
    public void Bounces_that_pile_up_fail_the_member_by_name(double floor, double e, string assignments)
    {
        var outcome = Run($$"""
            model:
              states: {h: floor + 1, v: 0}
              parameters: {floor: {{Text(floor)}}, e: {{Text(e)}} }
              equations: {h: v, v: -9.81}
              events: {bounce: {when: h < floor, set: {{assignments}} } }
            time: {at: [5]}
            """);
        var failure = Assert.Single(outcome.Failures);
        Assert.Equal("pile_up:bounce", failure.Cause);
        Near(Math.Sqrt(2 / 9.81) * (1 + e) / (1 - e), failure.FirstTime, 1e-3);
    }

    [Fact]
    public void A_controller_without_hysteresis_fails_by_name() => Assert.StartsWith(
        "pile_up:", Assert.Single(Run(Pump.Replace("h > 2", "h > 1") + "time: {at: [3]}").Failures).Cause);

    [Fact]
    public void A_warmup_hands_on_what_its_events_have_set_and_seen_but_not_their_counts()
    {
        var outcome = Run(Pump + """
                once: {when: t > -1, set: {h: h + 0.05}}
                alarm: {when: h > 0}
            warmup: 1.1
            time: {at: [0, 0.1]}
            metrics: {starts: {count: start}}
            """);
        Near([1.15, 1.45], Trajectory(outcome, "h"), 1e-9);
        Assert.Equal(0, OfMembers(outcome, "starts")[0]);
        Assert.Equal(["alarm"], outcome.Results.Read("events").Texts("event"));
    }

    [Fact]
    public void A_cycle_of_events_has_no_steady_state() =>
        Assert.Equal("no_steady_state", Assert.Single(Run(Pump + "warmup: steady\ntime: {at: [1]}").Failures).Cause);

    [Fact]
    public void The_log_of_a_busy_member_is_whole()
    {
        var outcome = Run(Pump + "members: {grid: {inflow: [0.001, 2]}}\ntime: {at: [400.1]}");
        var events = outcome.Results.Read("events");
        Near(Enumerable.Range(1, 800).Select(k => k * 0.5), events.Numbers("t"), 1e-8);
        Assert.All(events.Numbers("member"), member => Assert.Equal(1, member));
    }

    [Theory]
    [InlineData("rk4")]
    [InlineData("rk45")]
    [InlineData("rosenbrock")]
    [InlineData("bdf")]
    public void No_bit_depends_on_the_neighbours(string method)
    {
        const string Study = """
            model:
              states: {h: 2, x: 0}
              parameters: {on: 0, inflow: 1}
              solve: {r: {zero: r^3 + r - h, between: [-9, 9]}}
              equations: {h: 4 * on - inflow * r, x: 'if(x < 0.3 * h, 2, 0) - x'}
              events:
                start: {when: h < 1, set: {on: 1}}
                halt: {when: h > 2, set: {on: 0}}
                done: {when: t * inflow > 5, stop: true}
            uncertain: {inflow: 'uniform(0.5, 2)'}
            metrics: {top: {max: x * r, exact: true}, low: {time_below: x, limit: 0.5, exact: true}}
            time: {end: 4, every: 0.37}
            solver: {step: 0.05, self_check: false}
            members: 48
            """;
        var together = Everything(Run(Study, method, options => options with { Lanes = 4, Threads = 1 }).Results);
        var apart = Run(Study, method, options => options with { Lanes = 4, Threads = 2, BatchSize = 16 });
        Assert.Equal(together, Everything(apart.Results));
    }

    [Fact]
    public void Doses_at_random_times_add_up_as_their_closed_form_says() =>
        Gen.Double[0, 5].Array[1, 12].Sample(times =>
        {
            var outcome = Run($$"""
                model:
                  states: {c: 0}
                  equations: {c: -c}
                  events: {dose: {at: [{{string.Join(", ", times.Select(Text))}}], set: {c: c + 1} } }
                time: {end: 5, every: 0.5}
                """ + Tight);
            double Exact(double t) => times.Distinct().Where(dose => dose <= t).Sum(dose => Math.Exp(dose - t));
            Near(Trajectory(outcome, "t").Select(Exact), Trajectory(outcome, "c"), 1e-7);
        }, iter: 4, threads: 1, seed: "0000000000a1");

    [Fact]
    public void The_self_check_forgives_an_output_beside_an_event_but_not_a_lost_event()
    {
        Run("""
            model:
              states: {y: 1}
              equations: {y: -y}
              events: {refill: {when: y < exp(-1), set: {y: 1}}}
            time: {end: 20.5, every: 0.5}
            """);
        Assert.Empty(Warnings);

        Run("""
            model: {states: {x: 0, v: 1}, equations: {x: v, v: -x}, events: {top: {when: x > 0.999}}}
            record: []
            metrics: {end: {final: t}}
            time: {at: [200]}
            solver: {method: rk4, step: 0.4}
            """);
        Assert.Matches("self-check finds the event 'top' .* should be 32", Assert.Single(Warnings));
    }

    [Theory]
    [InlineData("{set: {y: 1}}", "exactly one of")]
    [InlineData("{when: y > 1, at: [1]}", "exactly one of")]
    [InlineData("{when: y > 1, from: 1}", "'from' goes with")]
    [InlineData("{when: z > 1}", "no name 'z'")]
    [InlineData("{when: t == 1}", "no time at all")]
    [InlineData("{at: [y]}", "expression of parameters")]
    [InlineData("{at: [2024-03-01]}", "'origin'")]
    [InlineData("{every: 0}", "above 0")]
    [InlineData("{every: 1e-9}", "the limit is")]
    [InlineData("{at: [1], set: {u: 1}}", "is an input")]
    [InlineData("{at: [1], set: {twice: 1}}", "computed by the model")]
    public void A_faulty_event_is_refused_with_its_line(string entry, string words)
    {
        var fault = Assert.Throws<InputException>(() => Run($$"""
            model:
              {time_unit: day, states: {y: 0}, inputs: {u: 1}, let: {twice: 2 * y}, equations: {y: u},
               events: {e: {{entry}} } }
            time: {end: 2}
            """));
        Assert.Contains(words, fault.Message);
        Assert.Contains("study.yaml, line 3", fault.Message);
    }

    private static IEnumerable<double> TimesOf(RunOutcome outcome, string name)
    {
        var events = outcome.Results.Read("events");
        return events.Numbers("t").Where((_, row) => events.Texts("event")[row] == name);
    }
}
