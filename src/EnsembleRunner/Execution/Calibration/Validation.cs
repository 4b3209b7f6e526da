using EnsembleRunner.Results;
using EnsembleRunner.Studies;
using EnsembleRunner.Tables;
using MathNet.Numerics.Distributions;

namespace EnsembleRunner.Execution;

/// <summary>
/// A measurement that had no say in the estimates, beside its prediction and 95% predictive interval.
/// </summary>
internal sealed record ValidationRow(
    Experiment Experiment, Measurement Measured, double Predicted, double Low, double High)
{
    public string Name => Experiment.Observed[Measured.Quantity].Name;

    public double Difference => Measured.IsCensored ? double.NaN : Measured.Value - Predicted;

    /// <summary>A censored cell is inside if some value that it allows is.</summary>
    public bool IsInside => (Measured.Value >= Low || (Measured.Censoring == Censoring.Above && !double.IsNaN(Low)))
        && (Measured.Value <= High || (Measured.Censoring == Censoring.Below && !double.IsNaN(High)));
}

/// <summary>How well the estimates predict the data with <c>use: validation</c>.</summary>
internal sealed class Validation(IReadOnlyList<ValidationRow> rows)
{
    public const string TableName = "validation";

    // Correlated errors leave their band in runs, so only a share that is low as well as unlikely counts.
    private const double PoorCoverage = 0.8, FalseAlarm = 1e-3;

    public static Validation None { get; } = new([]);

    public IReadOnlyList<ValidationRow> Rows => rows;

    public IEnumerable<(string Name, double Value)> Statistics => rows.Count == 0 ? [] :
    [
        ("validation_coverage", Coverage(rows)),
        ("validation_rmse", Scores.Rmse(rows.Select(row => row.Difference))),
    ];

    public IEnumerable<string> Findings => rows.Count == 0 ? [] :
    [
        Invariant($"Of {Counted(rows.Count, "validation measurement")}, {100 * Coverage(rows):0.#}% ")
            + "lie within their 95% predictive interval.",
    ];

    public static double Coverage(IReadOnlyList<ValidationRow> some) =>
        (double)some.Count(row => row.IsInside) / some.Count;

    public IEnumerable<string> Warnings()
    {
        ValidationRow[] unsolved = [.. rows.Where(row => double.IsNaN(row.Predicted))];
        if (unsolved is [ValidationRow first, ..])
        {
            yield return $"The model could not predict {Counted(unsolved.Length, "validation measurement")}, from "
                + $"{first.Experiment.RowOf(first.Measured)} on. They count as outside their interval.";
        }
        foreach (ValidationRow[] own in rows.GroupBy(row => row.Name).Select(group => group.ToArray()))
        {
            int inside = own.Count(row => row.IsInside);
            if (Coverage(own) >= PoorCoverage || Binomial.CDF(0.95, own.Length, inside) >= FalseAlarm)
                continue;
            yield return $"Only {inside} of the {own.Length} validation measurements of "
                + $"'{Spelling.Shorten(own[0].Name)}' lie within their 95% predictive interval. "
                + "The model or its errors do not hold for these data.";
        }
    }

    public IEnumerable<Table> Tables()
    {
        Column Each(string name, Func<ValidationRow, double> value) => new DoubleColumn(name, [.. rows.Select(value)]);
        if (rows.Count == 0)
            yield break;
        yield return new Table(TableName, rows.Count,
        [
            new Int64Column("experiment", [.. rows.Select(row => (long)row.Experiment.Place)]),
            Each("t", row => row.Experiment.Times[row.Measured.Time]),
            new TextColumn("name", i => rows[i].Name),
            Each("observed", row => row.Measured.Value),
            Each("predicted", row => row.Predicted),
            Each("residual", row => row.Difference),
            Each("q025", row => row.Low),
            Each("q975", row => row.High),
            new Int64Column("inside", [.. rows.Select(row => row.IsInside ? 1L : 0)]),
            new Int64Column("censored", [.. rows.Select(row => (long)row.Measured.Censoring)]),
        ]);
    }
}
