using System.Globalization;
using EnsembleRunner.Results;
using EnsembleRunner.Sampling;
using EnsembleRunner.Studies;
using EnsembleRunner.Tables;

namespace EnsembleRunner.Reports;

/// <summary>What a verb's report shows. It is made from the stored results alone.</summary>
internal abstract class Page(ResultFolder results)
{
    protected const double NormalQuantile975 = Probability.NormalQuantile975;

    private const int MaxEstimatesInWords = 4;

    private readonly Dictionary<string, ResultTable> _read = [];

    public abstract string Title { get; }

    /// <summary>The opening sentences: the verb's own, and what a page adds from the tables.</summary>
    public virtual IEnumerable<string> Findings => Record.Texts("findings");

    protected ResultFolder Results { get; } = results;

    protected RunRecord Record => Results.Record;

    public abstract IEnumerable<Section> Sections();

    protected static string Number(double value, int digits = 4) =>
        double.IsNaN(value)
            ? ""
            : value.ToString($"G{digits}", CultureInfo.InvariantCulture).Replace("E+0", "e").Replace("E-0", "e-");

    protected bool Has(string table) => Results.Tables.Contains(table);

    protected ResultTable Read(string table) =>
        _read.TryGetValue(table, out ResultTable? known) ? known : _read[table] = Results.Read(table);

    protected double Statistic(string name) =>
        Read("statistics").Where("name", name).Numbers("value").FirstOrDefault(double.NaN);

    protected string? UnitOf(string name) => Record.Content["units"]?[name]?.ToString();

    protected string Titled(string name) => UnitOf(name) is { } unit ? $"{name} ({unit})" : name;

    protected string Valued(string name, double value) => Number(value) + (UnitOf(name) is { } unit ? $" {unit}" : "");

    /// <summary>The axis for these times: dates if the study has them, else its unit of time.</summary>
    protected Scale Time(IReadOnlyList<double> times)
    {
        string? unit = Record.Text("time_unit"), origin = Record.Text("origin");
        Scale plain = Scale.For(unit is null ? "t" : $"t ({unit})", times.Distinct(), mayOmitZero: true);
        if (plain.IsLogarithmic || times.Count == 0 || Clock.SecondsIn(unit ?? "") / 86400 is not { } days
            || !DateText.TryParseIso(origin ?? "", out DateTime zero, out _))
        {
            return plain;
        }
        // Years near the calendar's ends leave the axis no room.
        double firstYear = zero.Year + times.Min() * days / 365, lastYear = zero.Year + times.Max() * days / 365;
        if (!(firstYear > 1000 && lastYear < 9000))
            return plain;
        DateTime first = zero.AddDays(times.Min() * days);
        return new Scale(Invariant($"date, from {first:d MMM yyyy}")) { Calendar = (zero, days) };
    }

    protected Chart OverTime(string caption, ResultTable rows, Scale up) => new(caption, Time(rows.Numbers("t")), up);

    protected Chart OverTime(string name, ResultTable rows) => OverTime(name, rows, new Scale(Titled(name)));

    /// <summary>The rows of <c>estimates</c>, in the order in which they matter.</summary>
    protected virtual IEnumerable<TableRow> EstimateRows => Read("estimates").Each();

    /// <summary>The first rows of <c>estimates</c>, in words.</summary>
    protected IEnumerable<string> EstimatesInWords()
    {
        foreach (TableRow row in EstimateRows.Take(MaxEstimatesInWords))
        {
            string estimate = $"{row.Text("name")} is {Valued(row.Text("name"), row["value"])}";
            yield return double.IsNaN(row["q025"])
                ? $"{estimate}."
                : $"{estimate}, with a 95% interval from {Number(row["q025"])} to {Number(row["q975"])}.";
        }
    }

    protected Section Estimates(string note, params (string Header, string Column)[] more) => Section.OfTable(
        "Estimates", note, ["name", "value", "sd", "2.5%", "97.5%", .. more.Select(one => one.Header)],
        EstimateRows.Select(row => (string[])
        [
            Titled(row.Text("name")), Number(row["value"], 6), Number(row["sd"], 3), Number(row["q025"]),
            Number(row["q975"]),
            .. more.Select(one => Number(row[one.Column], 5)),
        ]));

    /// <summary>Each quantity of each experiment, with its caption.</summary>
    protected static List<(string Caption, string Name, ResultTable Rows)> Observed(ResultTable table)
    {
        List<(double Key, ResultTable Rows)> experiments = table.ByNumber("experiment");
        List<(string Caption, string Name, ResultTable Rows)> observed = [];
        foreach ((double experiment, ResultTable ofExperiment) in experiments)
        {
            foreach ((string name, ResultTable rows) in ofExperiment.ByText("name"))
            {
                string caption = experiments.Count > 1 ? Invariant($"{name}, experiment {experiment}") : name;
                observed.Add((caption, name, rows));
            }
        }
        return observed;
    }

    /// <summary>The validation data in their predictive intervals, and the size of all residuals.</summary>
    protected IEnumerable<Section> ValidationAndScores()
    {
        if (Has("validation"))
        {
            yield return Section.Of(
                "Validation", "These data had no say in the estimates. The band should hold about 95% of them.",
                Observed(Read("validation")), one =>
                {
                    IReadOnlyList<double> times = one.Rows.Numbers("t");
                    Chart chart = OverTime(one.Caption, one.Rows, new Scale(Titled(one.Name)))
                        .Band(times, one.Rows.Numbers("q025"), one.Rows.Numbers("q975"), Palette.Blue.Faint(0.2),
                            "95% band")
                        .Line(times, one.Rows.Numbers("predicted"), Palette.Blue, "model");
                    return WithMeasurements(chart, one.Rows);
                });
        }
        if (!Has("scores"))
            yield break;
        yield return Section.OfTable(
            "Size of the residuals", "Measured less modelled, in each quantity's own unit.",
            ["name", "experiment", "use", "measurements", "RMSE", "mean", "share in the band"],
            Read("scores").Each().Select(row => (string[])
            [
                Titled(row.Text("name")), Number(row["experiment"], 9), row.Text("use"), Number(row["observations"], 9),
                Number(row["rmse"]), Number(row["mean_residual"]), Number(row["coverage"], 3),
            ]));
    }

    /// <summary>The table <c>curves</c> under the measurements of another.</summary>
    protected Section CurvesAndData(
        string heading, string note, string measurements, Action<Chart, ResultTable> draw) =>
        Section.Of(heading, note, Observed(Read(measurements)), one =>
        {
            ResultTable curve = Read("curves").Where("experiment", one.Rows.Numbers("experiment")[0])
                .Where("name", one.Name);
            Chart chart = OverTime(one.Caption, one.Rows, new Scale(Titled(one.Name)));
            draw(chart, curve);
            return WithMeasurements(chart, one.Rows);
        });

    // A censored cell is drawn at its limit, in another colour.
    private static Chart WithMeasurements(Chart chart, ResultTable rows)
    {
        if (rows.Columns.Contains("censored") && rows.Numbers("censored").Any(side => side != 0))
        {
            ResultTable limits = rows.Where("censored", side => side != 0);
            chart.Points(limits.Numbers("t"), limits.Numbers("observed"), Palette.Of(1), "censored");
            rows = rows.Where("censored", 0);
        }
        return chart.Points(rows.Numbers("t"), rows.Numbers("observed"), Palette.Ink.Faint(0.75), "measured");
    }
}
