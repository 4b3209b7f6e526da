using EnsembleRunner.Numerics;
using EnsembleRunner.Reports;
using EnsembleRunner.Results;

namespace EnsembleRunner.Posterior;

/// <summary>The report of <c>sample</c>.</summary>
internal sealed class SamplePage(ResultFolder results) : Page(results)
{
    private const int ChainsDrawn = 4, DrawsInPair = 500;

    public override string Title => "Posterior";

    public override IEnumerable<string> Findings => base.Findings.Concat(EstimatesInWords());

    public override IEnumerable<Section> Sections()
    {
        IReadOnlyList<string> names = Read("estimates").Texts("name");
        IReadOnlyList<double> entries = Read("covariance").Numbers("correlation");
        (string X, string Y, double Correlation)[] pairs = [.. entries.Index()
            .Where(entry => entry.Index / names.Count < entry.Index % names.Count)
            .Select(entry =>
                (X: names[entry.Index / names.Count], Y: names[entry.Index % names.Count], Correlation: entry.Item))
            .OrderByDescending(pair => Math.Abs(pair.Correlation))];
        (ResultTable some, List<(double Key, ResultTable Rows)> chains) = ReadDraws(
            [
                .. names.Take(Section.MaxCharts),
                .. pairs.Take(Section.MaxCharts).SelectMany(pair => new[] { pair.X, pair.Y }),
            ]);
        return
        [
            Estimates("The value is the posterior's mean.", ("R-hat", "rhat"), ("ESS", "ess")),
            CurvesAndData(
                "Predictions and data", "The dark band is the model's uncertainty. "
                    + "The light one adds the measurements' error, and should hold about 95% of them.",
                "observations", (chart, curve) => chart
                    .Band(curve.Numbers("t"), curve.Numbers("measured_q025"), curve.Numbers("measured_q975"),
                        Palette.Blue.Faint(0.15), "with error")
                    .Band(curve.Numbers("t"), curve.Numbers("q025"), curve.Numbers("q975"),
                        Palette.Blue.Faint(0.4), "model")
                    .Line(curve.Numbers("t"), curve.Numbers("value"), Palette.Blue, width: 1.2)),
            Section.Of("Prior and posterior", "Where the two are alike, the data say little.",
                Read(Marginals.Name).ByText("name"), one => Marginal(one.Key, one.Rows)),
            Section.Of("Pairs", "The most strongly correlated first.", pairs, pair =>
                new Chart(Invariant($"{pair.Y} and {pair.X}, {pair.Correlation:0.00}"), new(Titled(pair.X)),
                    new(Titled(pair.Y))) { Size = (280, 250) }
                    .Points(some.Numbers(pair.X), some.Numbers(pair.Y), Palette.Blue.Faint(0.45))),
            Section.Of("Traces", "The first chains. They should overlap, and none should drift.",
                names, name => chains.Index().Aggregate(
                new Chart(name, new("draw") { IsWhole = true }, new(Titled(name))) { Size = (420, 220) },
                (chart, chain) =>
                    chart.Line(chain.Item.Rows.Numbers("draw"), chain.Item.Rows.Numbers(name),
                        Palette.Of(chain.Index).Faint(0.8), width: 0.8))),
        ];
    }

    // Some draws from all chains, and the first chains whole.
    private (ResultTable Some, List<(double Key, ResultTable Rows)> Chains) ReadDraws(HashSet<string> names)
    {
        (List<ResultTable> some, List<ResultTable> chains) = ([], []);
        foreach (ResultTable group in StoredTable.Groups(
            Results.Files("draws")[0].Path, column => column is "chain" or "draw" || names.Contains(column)))
        {
            some.Add(group.Rows(Enumerable.Range(0, group.RowCount)
                .Where(row => row % Math.Max(1, Math.Min(group.RowCount / DrawsInPair, 127)) == 0)));
            chains.Add(group.Where("chain", chain => chain < ChainsDrawn));
        }
        ResultTable all = ResultTable.Join(some);
        return (all.Rows(Vectors.EvenlySpaced(all.RowCount, DrawsInPair)), ResultTable.Join(chains).ByNumber("chain"));
    }

    private Chart Marginal(string name, ResultTable bins) =>
        new Chart(name, new(Titled(name)), new("density") { HasZero = true }) { Size = (420, 240) }
        .Bars(bins.Each().Select(bin => (bin["low"], bin["high"], bin["posterior"])), Palette.Blue.Faint(0.7),
            "posterior")
        .Line(bins.Map(bin => (bin["low"] + bin["high"]) / 2), bins.Numbers("prior"), Palette.Orange, "prior");
}
