using EnsembleRunner.Models;
using EnsembleRunner.Tables;

namespace EnsembleRunner.Studies;

/// <summary>One measured value.</summary>
/// <param name="Time">The place of its time.</param>
/// <param name="Quantity">The place of its quantity.</param>
/// <param name="Value">The value, or the limit if it is censored.</param>
/// <param name="Line">Its line in the file.</param>
/// <param name="Sd">The sd that its row gives it, or else 1.</param>
/// <param name="Censoring">On which side of the limit it lies.</param>
internal sealed record Measurement(int Time, int Quantity, double Value, int Line, double Sd, Censoring Censoring)
{
    public bool IsCensored => Censoring != Censoring.None;
}

/// <summary>An entry of a study's <c>data</c>. Its measurements are in order of time.</summary>
internal sealed record Experiment(
    Location Where, Model Model, string[] Set, IReadOnlyList<Series> Series, double[] Times, Observable[] Observed,
    Measurement[] Measurements)
{
    /// <summary>Its place under <c>data</c>, which the tables call <c>experiment</c>.</summary>
    public required int Place { get; init; }

    public required string Path { get; init; }

    /// <summary>Whether it is only predicted, and has no say in the estimates.</summary>
    public bool IsValidation { get; init; }

    /// <summary>The run that gives the model's values at the measurements' times.</summary>
    public Scenario From(double start, double warmup)
    {
        if (Times[0] < start)
        {
            throw Where.Error(
                Invariant($"The first measurement, at t = {Times[0]:G9}, lies before the start, {start:G9}. ")
                + "Set 'time: {start: ...}'.");
        }
        CheckPeriods(start);
        foreach (Series series in Series)
            series.CheckCovers(start, Times[^1]);
        Signal[] signals = [.. Series.SelectMany(series => series.Signals)];
        return new Scenario(Model, signals, new OutputTimes(start, Times), warmup) { Fixed = Set };
    }

    /// <summary>Whether the period of an average that ends at a time begins at the start or later.</summary>
    public static bool PeriodFits(Observable quantity, double end, double start) =>
        end - quantity.Average >= start - Rounding(quantity, end);

    /// <summary>By how much rounding may move the beginning of a period.</summary>
    public static double Rounding(Observable quantity, double end) => 1e-9 * quantity.Average + 1e-14 * Math.Abs(end);

    public Location RowOf(Measurement measurement) => new(Path, measurement.Line);

    /// <summary>Refuses a quantity without an <c>sd</c>, for a verb that needs a likelihood.</summary>
    public void RequireSd(string reason)
    {
        if (Array.Find(Observed, quantity => !quantity.Error.HasSd) is { } bare)
            throw bare.Where.Error($"The observation '{Spelling.Shorten(bare.Name)}' has no 'sd'. {reason}");
    }

    private void CheckPeriods(double start)
    {
        bool BeginsTooSoon(Measurement one) => !PeriodFits(Observed[one.Quantity], Times[one.Time], start);
        if (Array.Find(Measurements, BeginsTooSoon) is not { } first)
            return;
        Observable quantity = Observed[first.Quantity];
        double begins = Times[first.Time] - quantity.Average;
        throw RowOf(first).Error($"This value of '{Spelling.Shorten(quantity.Name)}' is an average from "
            + Invariant($"t = {begins:G9} to its row's time, but the model starts at {start:G9}. ")
            + "Give 'time' an earlier 'start' or 'origin', or remove the row.");
    }
}
