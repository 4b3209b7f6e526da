using EnsembleRunner.Reports;
using EnsembleRunner.Results;
using EnsembleRunner.Sampling;

namespace EnsembleRunner.Tracing;

/// <summary>The report of <c>tracer</c>, for measurements or for a plan.</summary>
internal sealed class TracerPage(ResultFolder results) : Page(results)
{
    public override string Title => Has("injections") ? "Plan of a tracer experiment" : "Tracer gas";

    public override IEnumerable<Section> Sections()
    {
        Dictionary<string, double> values = Read("estimates").Each()
            .ToDictionary(row => row.Text("name"), row => row["value"]);
        yield return new(
            "Zones and flows",
            "The outer arrows lead to and from the outside. Flows below 1% of the largest are left out.",
            [new ZoneDiagram(Read("zones").Texts("zone"), values)]);
        yield return Estimates("V is a volume, and Q.FROM.TO a flow.");
        if (Has("curves"))
        {
            yield return CurvesAndData(
                "Data and model", "Concentrations, simulated with the estimates.", "observations", (chart, curve) =>
                chart.Line(curve.Numbers("t"), curve.Numbers("value"), Palette.Blue, "model"));
        }
        if (Has("tracked"))
        {
            yield return Section.Of("Flows over time", "As tracked with forgetting.",
                Read("tracked").ByText("name").Where(one => one.Key[0] == 'Q'), one => Tracked(one.Key, one.Rows));
        }
        if (Has("injections"))
        {
            ResultTable plan = Read("injections");
            double[] times = [.. plan.Numbers("t").SelectMany(t => new[] { t, t }).Skip(1)];
            yield return Section.Of("Injections", "Each rate holds until the next row.", plan.Columns.Skip(1), name =>
                new Chart(name, Time(times), new("injection rate")) { Size = (420, 170) }
                    .Line(times, [.. plan.Numbers(name).SelectMany(rate => new[] { rate, rate }).SkipLast(1)],
                        Palette.Blue, width: 1.2));
        }
    }

    private Chart Tracked(string name, ResultTable rows)
    {
        Chart chart = OverTime(name, rows);
        // Results of the first release have no sd.
        if (rows.Columns.Contains("sd"))
        {
            double[] Edge(double reach) => rows.Map(row => Math.Max(0, row["value"] + reach * row["sd"]));
            double[] lows = Edge(-Probability.NormalQuantile975), highs = Edge(Probability.NormalQuantile975);
            chart.Band(rows.Numbers("t"), lows, highs, Palette.Blue.Faint(), "95% band");
        }
        return chart.Line(rows.Numbers("t"), rows.Numbers("value"), Palette.Blue);
    }
}
