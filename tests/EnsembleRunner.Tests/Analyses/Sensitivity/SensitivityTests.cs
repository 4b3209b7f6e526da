using EnsembleRunner.Results;

namespace EnsembleRunner.Tests.Sensitivity;

public class SensitivityTests : Lab
{
    // For a + 2 b + a c of standard normals the variance is 6: 1 from a, 4 from b, and 1 from a with c.
    [Theory]
    [InlineData(0)]
    [InlineData(1e9)]
    public void Sobols_indices_and_intervals_hold_the_closed_form_whatever_the_mean(double mean)
    {
        var table = Indices(Of($"{Text(mean)} + a + 2 * b + a * c") + "members: 4096");
        foreach (var (column, expected) in new[]
        {
            ("first", new[] { 1 / 6.0, 4 / 6.0, 0 }),
            ("total", [2 / 6.0, 4 / 6.0, 1 / 6.0]),
        })
        {
            Assert.Equal(expected, table.Numbers(column).Take(3), (a, b) => Math.Abs(a - b) < 0.02);
            Assert.All(Enumerable.Range(0, 3), k =>
                Assert.InRange(expected[k], table.Numbers($"{column}_low")[k], table.Numbers($"{column}_high")[k]));
            Assert.All(table.Numbers(column).Skip(3), index => Assert.True(double.IsNaN(index)));
        }
    }

    [Fact]
    public void A_hundred_unknowns_of_a_sum_share_its_variance()
    {
        string Each(Func<int, string> text, string between) =>
            string.Join(between, Enumerable.Range(0, 100).Select(text));
        var table = Indices($$"""
            model:
              states: {y: {{Each(i => $"p{i}", " + ")}} }
              parameters: { {{Each(i => $"p{i}: 0", ", ")}} }
              equations: {y: 0}
            uncertain: { {{Each(i => $"p{i}: 'uniform(0, 1)'", ", ")}} }
            time: {at: [0]}
            members: 2048
            """);
        Assert.All(table.Numbers("total"), index => Near(0.01, index, 0.002));
    }

    // The levels of a standard normal are at 1/8 and 5/8, or their mirror image: 1.469 apart, over half the
    // probability.
    [Fact]
    public void Morris_has_finite_levels_and_sees_an_interaction()
    {
        var table = Indices(Of("-b + a * c") + "members: 200\nsensitivity: {method: morris}");
        Near(-2 * (1.150349 + 0.318639), table.Numbers("mu")[1], 1e-5);
        Near(0, table.Numbers("sigma")[1], 1e-5);
        Assert.True(table.Numbers("sigma")[0] > table.Numbers("mu_star")[0]);
    }

    [Fact]
    public void Local_derivatives_cover_metrics_and_show_what_cannot_be_told_apart()
    {
        var results = Ensemble.Sensitivity(Load("""
            model: {states: {y: a}, parameters: {a: 3, k: 0.2, m: 0.3}, equations: {y: -(k + m) * y}}
            uncertain: {a: 'normal(3, 1)', k: 'normal(1, 1)', m: 'normal(1, 1)'}
            metrics: {low: {min: y}, area: {integral: y}}
            time: {at: [0, 2]}
            sensitivity: {method: local}
            """), Options()).Results;
        double[] atEnd = [1 / Math.E, -6 / Math.E, -6 / Math.E];
        Assert.Equal([1, 0, 0, .. atEnd, .. atEnd, 1 + atEnd[0], .. atEnd[1..]],
            results.Read("indices").Numbers("derivative"), (a, b) => Math.Abs(a - b) < 1e-5);
        Near(-0.4, results.Read("indices").Numbers("scaled")[4], 1e-5);
        Assert.Equal(
            [false, false, true, true], results.Read("collinearity").Numbers("index").Select(index => index > 1e6));
    }

    [Fact]
    public void Failures_a_small_sample_and_correlation_are_told()
    {
        var outcome = Ensemble.Sensitivity(
            Load(Of("a + b").Replace("equations: {y: 0}", "equations: {y: sqrt(1.5 - c)}") + "members: 64"), Options());
        Assert.Contains("can bias", Warnings[^1]);
        Assert.Contains("too small to rank", outcome.Findings[0]);
        Assert.Contains(
            "correlated", Assert.Throws<InputException>(() => Indices(Of("a") + "correlation: [[a, b, 0.5]]")).Message);
    }

    private static string Of(string output) => $$"""
        model: {states: {y: 0}, parameters: {a: 0, b: 0, c: 0}, let: {out: {{output}}, flat: 7}, equations: {y: 0} }
        uncertain: {a: 'normal(0, 1)', b: 'normal(0, 1)', c: 'normal(0, 1)'}
        record: [out, flat]
        time: {at: [1]}

        """;

    private ResultTable Indices(string yaml) => Ensemble.Sensitivity(Load(yaml), Options()).Results.Read("indices");
}
