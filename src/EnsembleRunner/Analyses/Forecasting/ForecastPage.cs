using EnsembleRunner.Reports;
using EnsembleRunner.Results;
using OxyPlot;

namespace EnsembleRunner.Forecasting;

/// <summary>The report of <c>forecast</c>. Its variances are stacked as in Figure 10 of Beck et al. (1979).</summary>
internal sealed class ForecastPage(ResultFolder results) : Page(results)
{
    private static readonly (string Column, string Name)[] Sources =
    [
        ("var_initial", "initial values"), ("var_parameters", "parameters"), ("var_inputs", "inputs"),
        ("var_noise", "noise"), ("var_cross", "covariance"),
    ];

    public override string Title => "Forecast";

    public override IEnumerable<Section> Sections()
    {
        List<(string Key, ResultTable Rows)> forecasts = Read("forecast").Where("member", 0).ByText("name");
        string whose = Read("members").RowCount > 1 ? " This is the first scenario." : "";
        return
        [
            Section.Of(
                "Forecast", "The linear forecast with its 95% band. Where Monte Carlo's band differs, trust that."
                    + whose, forecasts, one => Bands(one.Key, one.Rows)),
            Section.Of(
                "Variance by source",
                "The covariance of initial values and parameters lies below 0 where it takes variance away.",
                forecasts.Where(one => one.Rows.Numbers("sd").Any(sd => sd > 0)),
                one => Stack(one.Key, one.Rows)),
        ];
    }

    private Chart Bands(string name, ResultTable rows)
    {
        Chart chart = OverTime(name, rows);
        IReadOnlyList<double> times = rows.Numbers("t");
        if (rows.Columns.Contains("mc_mean"))
        {
            OxyColor fill = Palette.Orange.Faint(0.35);
            chart.Band(times, rows.Numbers("mc_q025"), rows.Numbers("mc_q975"), fill, "Monte Carlo");
            chart.Line(times, rows.Numbers("mc_mean"), Palette.Orange, width: 3);
        }
        double[] lows = rows.Map(row => row["mean"] - NormalQuantile975 * row["sd"]);
        double[] highs = rows.Map(row => row["mean"] + NormalQuantile975 * row["sd"]);
        return chart.Band(times, lows, highs, Palette.Blue.Faint(0.12))
            .Line(times, lows, Palette.Blue, width: 1.2, style: LineStyle.Dash)
            .Line(times, highs, Palette.Blue, width: 1.2, style: LineStyle.Dash)
            .Line(times, rows.Numbers("mean"), Palette.Blue, "linear", 1.6);
    }

    private Chart Stack(string name, ResultTable rows)
    {
        string title = UnitOf(name) is { } unit ? $"variance of {name} ({unit})²" : $"variance of {name}";
        Chart chart = OverTime(name, rows, new Scale(title) { HasZero = true });
        IReadOnlyList<double> times = rows.Numbers("t");
        double[] top = new double[rows.RowCount];
        foreach ((int place, (string column, string source)) in Sources.Index())
        {
            if (!rows.Numbers(column).Any(part => Math.Abs(part) > 0))
                continue;
            OxyColor fill = Palette.Of(place).Faint(0.75);
            double[] below = top;
            top = rows.Map(row => below[row.Place] + Math.Max(0, row[column]));
            chart.Band(times, below, top, fill, source);
            if (rows.Numbers(column).Any(part => part < 0))
                chart.Band(times, rows.Map(row => Math.Min(0, row[column])), new double[rows.RowCount], fill);
        }
        return chart.Line(times, rows.Map(row => row["sd"] * row["sd"]), Palette.Ink, "total", 1.5);
    }
}
