namespace EnsembleRunner.Tests.Compilation;

public class ExactMetricTests : Lab
{
    private const string Wave = "model: {states: {x: 0, v: 1}, equations: {x: v, v: -x}}\n";

    [Theory]
    [MemberData(nameof(Methods))]
    public void Each_kind_matches_its_closed_form_whatever_is_recorded(string method)
    {
        var outcome = Run(Wave + """
            time: {at: [7]}
            metrics:
              a: {max: x, exact: true}
              b: {time_of_max: x, exact: true}
              c: {min: x, from: 1, to: 4, exact: true}
              d: {min: abs(x - 0.5), from: 0.1, to: 1, exact: true}
              e: {integral: x, weight: v, from: 1, to: 2, exact: true}
              f: {mean: x, exact: true}
              g: {time_above: x, limit: 0.5, to: 6, exact: true}
              h: {time_below: x, limit: -0.999, exact: true}
              i: {final: x, to: 2.5, exact: true}
              j: {max: x * cos(20 * t), to: 0.2, exact: true}
            solver: {rtol: 1e-10, atol: 1e-12, step: 0.003}
            """, method);
        double pulse = Enumerable.Range(0, 200_001).Max(i => Math.Sin(i * 1e-6) * Math.Cos(20e-6 * i));
        double[] expected =
        [
            1, Math.PI / 2, Math.Sin(4), 0, (Math.Cos(2) - Math.Cos(4)) / 4, (1 - Math.Cos(7)) / 7, 2 * Math.PI / 3,
            2 * Math.Acos(0.999), Math.Sin(2.5), pulse,
        ];
        Near(expected, "abcdefghij".Select(name => OfMembers(outcome, $"{name}")[0]), 2e-6);
        Assert.Empty(Warnings);
    }

    [Fact]
    public void Extremes_take_in_both_sides_of_an_event_and_counts_keep_to_their_window()
    {
        var outcome = Run("""
            model: {states: {c: 0}, equations: {c: -c}, events: {dose: {every: 1, set: {c: 2}}}}
            time: {at: [3.5]}
            metrics:
              top: {max: c, exact: true}
              low: {min: c, exact: true}
              all: {count: dose}
              some: {count: dose, from: 1, to: 2}
              next: {first: dose, from: 0.5}
            """);
        Near([2, 2 / Math.E, 4, 2, 1], "top low all some next".Split().Select(n => OfMembers(outcome, n)[0]), 1e-6);
    }

    [Theory]
    [InlineData("rk45")]
    [InlineData("bdf")]
    public void A_window_takes_in_an_event_at_its_end_and_the_first_of_equal_peaks_gives_the_time(string method)
    {
        var outcome = Run("""
            model:
              states: {c: 1, x: 0}
              equations: {c: 0, x: 1.3 - x}
              events: {dose: {at: [2], set: {c: 3}}, empty: {when: x > 0.7, set: {x: 0}}}
            time: {at: [30]}
            metrics: {top: {max: c, to: 2, exact: true}, when: {time_of_max: x, exact: true}}
            """, method);
        Near([3, Math.Log(1.3 / 0.6)], [OfMembers(outcome, "top")[0], OfMembers(outcome, "when")[0]], 1e-5);
    }

    [Fact]
    public void An_exact_metric_starts_after_the_warmup()
    {
        var outcome = Run("""
            model: {states: {y: 9}, equations: {y: 2 - y}}
            warmup: steady
            time: {at: [3]}
            metrics: {total: {integral: y, exact: true}, top: {max: y, exact: true}}
            """);
        Near([6, 2], [OfMembers(outcome, "total")[0], OfMembers(outcome, "top")[0]], 1e-5);
    }

    [Theory]
    [InlineData("{max: x}", 2, true)]
    [InlineData("{max: x}", 0.05, false)]
    [InlineData("{time_below: x, limit: 0.9}", 2, true)]
    [InlineData("{integral: 'if(mod(t, 1) > 0.5 and mod(t, 1) < 0.6, 1, 0)'}", 1, true)]
    [InlineData("{integral: x, to: 2 * pi}", 0.01, false)]
    [InlineData("{final: x}", 2, false)]
    public void A_metric_far_from_its_exact_form_draws_a_warning(string metric, double every, bool warns)
    {
        Run(Wave + $"time: {{end: 8, every: {Text(every)}}}\nmetrics: {{m: {metric}}}");
        Assert.Equal(warns, Warnings.Exists(warning => warning.Contains("'m'") && warning.Contains("exact")));
    }
}
