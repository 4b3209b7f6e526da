using EnsembleRunner.Numerics;
using EnsembleRunner.Reports;
using EnsembleRunner.Results;

namespace EnsembleRunner.Posterior;

/// <summary>The report of <c>sample</c>.</summary>
internal sealed class SamplePage(ResultFolder results) : Page(results)
{
    private const int ChainsDrawn = 4, DrawsInPair = 500, MaxStride = 127;

    public override string Title => "Posterior";

    public override IEnumerable<string> Findings => base.Findings.Concat(EstimatesInWords());

    public override IEnumerable<Section> Sections()
    {
        IReadOnlyList<string> names = Read("estimates").Texts("name");
        List<NamePair> pairs = PairsByCorrelation(names);
        HashSet<string> drawn = [.. names.Take(Section.MaxCharts)];
        foreach (NamePair pair in pairs.Take(Section.MaxCharts))
            drawn.UnionWith([pair.X, pair.Y]);
        (ResultTable some, List<ResultTable> chains) = ReadDraws(drawn);
        return
        [
            Estimates("The value is the posterior's mean.", ("R-hat", "rhat"), ("ESS", "ess")),
            CurvesAndData(
                "Predictions and data", "The dark band is the model's uncertainty. "
                    + "The light one adds the measurements' error, and should hold about 95% of them.",
                "observations", DrawPrediction),
            .. ValidationAndScores(),
            Section.Of("Prior and posterior", "Where the two are alike, the data say little.",
                Read(Marginals.Name).ByText("name"), one => Marginal(one.Key, one.Rows)),
            Section.Of("Pairs", "The most strongly correlated first.", pairs, pair => Scatter(pair, some)),
            Section.Of("Traces", "The first chains. They should overlap, and none should drift.",
                names, name => Trace(name, chains)),
        ];
    }

    private static void DrawPrediction(Chart chart, ResultTable curve)
    {
        IReadOnlyList<double> times = curve.Numbers("t");
        chart.Band(times, curve.Numbers("measured_q025"), curve.Numbers("measured_q975"),
            Palette.Blue.Faint(0.15), "with error");
        chart.Band(times, curve.Numbers("q025"), curve.Numbers("q975"), Palette.Blue.Faint(0.4), "model");
        chart.Line(times, curve.Numbers("value"), Palette.Blue, width: 1.2);
    }

    private List<NamePair> PairsByCorrelation(IReadOnlyList<string> names)
    {
        IReadOnlyList<double> correlations = Read("covariance").Numbers("correlation");
        List<NamePair> pairs = [];
        for (int row = 0; row < names.Count; row++)
        {
            for (int column = row + 1; column < names.Count; column++)
                pairs.Add(new NamePair(names[row], names[column], correlations[row * names.Count + column]));
        }
        return [.. pairs.OrderByDescending(pair => Math.Abs(pair.Correlation))];
    }

    // Some draws from all chains, and the first chains whole.
    private (ResultTable Some, List<ResultTable> Chains) ReadDraws(HashSet<string> names)
    {
        bool IsWanted(string column) => column is "chain" or "draw" || names.Contains(column);

        List<ResultTable> thinned = [], ofFirstChains = [];
        foreach (ResultTable group in StoredTable.Groups(Results.Files("draws")[0].Path, IsWanted))
        {
            int stride = Math.Clamp(group.RowCount / DrawsInPair, 1, MaxStride);
            thinned.Add(group.Rows(Enumerable.Range(0, group.RowCount).Where(row => row % stride == 0)));
            ofFirstChains.Add(group.Where("chain", chain => chain < ChainsDrawn));
        }
        ResultTable all = ResultTable.Join(thinned);
        List<ResultTable> chains = ResultTable.Join(ofFirstChains).ByNumber("chain").ConvertAll(chain => chain.Rows);
        return (all.Rows(Vectors.EvenlySpaced(all.RowCount, DrawsInPair)), chains);
    }

    private Chart Marginal(string name, ResultTable bins)
    {
        Chart chart = new(name, new(Titled(name)), new("density") { HasZero = true }) { Size = (420, 240) };
        var bars = bins.Each().Select(bin => (bin["low"], bin["high"], bin["posterior"]));
        double[] middles = bins.Map(bin => (bin["low"] + bin["high"]) / 2);
        return chart
            .Bars(bars, Palette.Blue.Faint(0.7), "posterior")
            .Line(middles, bins.Numbers("prior"), Palette.Orange, "prior");
    }

    private Chart Scatter(NamePair pair, ResultTable draws)
    {
        string caption = Invariant($"{pair.Y} and {pair.X}, {pair.Correlation:0.00}");
        Chart chart = new(caption, new(Titled(pair.X)), new(Titled(pair.Y))) { Size = (280, 250) };
        return chart.Points(draws.Numbers(pair.X), draws.Numbers(pair.Y), Palette.Blue.Faint(0.45));
    }

    private Chart Trace(string name, List<ResultTable> chains)
    {
        Chart chart = new(name, new("draw") { IsWhole = true }, new(Titled(name))) { Size = (420, 220) };
        foreach ((int place, ResultTable chain) in chains.Index())
            chart.Line(chain.Numbers("draw"), chain.Numbers(name), Palette.Of(place).Faint(0.8), width: 0.8);
        return chart;
    }

    private sealed record NamePair(string X, string Y, double Correlation);
}
