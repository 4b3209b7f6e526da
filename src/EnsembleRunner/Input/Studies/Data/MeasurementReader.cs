using EnsembleRunner.Studies.Yaml;
using EnsembleRunner.Tables;

namespace EnsembleRunner.Studies;

/// <summary>Turns a table's cells into measurements, and refuses those that their error model cannot explain.</summary>
internal sealed class MeasurementReader(NumberTable table, Entry file, Observable[] observed, string[] columns)
{
    private const int MaxMeasurements = 2_000_000;

    private readonly Measurement?[] _last = new Measurement?[observed.Length];

    /// <summary>The distinct times at which something was measured.</summary>
    public List<double> Times { get; } = [];

    public List<Measurement> Measurements { get; } = [];

    public void Read(double[] timeOfRow)
    {
        if ((long)table.RowCount * columns.Length > MaxMeasurements)
            throw file.Error(
                $"This file has more than {MaxMeasurements} measurements. Average them over longer steps.");
        foreach ((int row, double time) in timeOfRow.Index())
        {
            foreach ((int quantity, string column) in columns.Index())
            {
                double value = table.Columns[column][row];
                if (double.IsNaN(value))
                    continue;
                if (Times.Count == 0 || Times[^1] != time)
                    Times.Add(time);
                Censoring censoring = table.Censored.GetValueOrDefault(column)?[row] ?? Censoring.None;
                Add(new Measurement(Times.Count - 1, quantity, value, table.Lines[row], Sd(quantity, row), censoring));
            }
        }
        if (Measurements.Count == 0)
            throw file.Error("This file has no value of anything that is observed.");
    }

    private double Sd(int quantity, int row)
    {
        if (observed[quantity].Error.SdColumn is not { } column)
            return 1;
        double sd = table.Columns[column][row];
        if (sd > 0)
            return sd;
        throw ErrorAt(table.Lines[row], $"The sd of '{Spelling.Shorten(columns[quantity])}', in column "
            + $"'{Spelling.Shorten(column)}', is {(double.IsNaN(sd) ? "missing" : Invariant($"{sd}"))}. "
            + "Give an sd above 0, or remove the value.");
    }

    private void Add(Measurement one)
    {
        if (Problem(one, observed[one.Quantity].Error) is { } problem)
            throw ErrorAt(one.Line, $"'{Spelling.Shorten(columns[one.Quantity])}' {problem}");
        Measurements.Add(one);
        _last[one.Quantity] = one;
    }

    private string? Problem(Measurement one, ErrorModel error)
    {
        if (error.IsLognormal && one.Value <= 0)
        {
            return Invariant($"is {one.Value} at t = {Times[one.Time]:G9}, and a lognormal error needs values ")
                + "above 0. If it is below a detection limit, write that, as in '<0.05'.";
        }
        if (error.CorrelationTime is null)
            return null;
        if (one.IsCensored)
        {
            return "is censored here, and correlated errors cannot be. Remove 'correlation_time', or list the cell "
                + "under `missing`.";
        }
        return _last[one.Quantity] is { } last && last.Time == one.Time
            ? $"has a value for this time on line {last.Line} too. With a 'correlation_time' they would have to be "
                + "equal. Keep one, or give their mean."
            : null;
    }

    private InputException ErrorAt(int line, string problem) => new Location(file.AsPath(), line).Error(problem);
}
