using EnsembleRunner.Studies;
using EnsembleRunner.Studies.Yaml;
using EnsembleRunner.Tables;

namespace EnsembleRunner.Tracing;

/// <summary>A tracer experiment, row by row.</summary>
/// <param name="Times">The rows' times.</param>
/// <param name="Excess">Each zone's concentration above the background, NaN in a gap.</param>
/// <param name="Injections">Each zone's injection rate, until the next row.</param>
/// <param name="RowWeights">What a row's squared residuals are multiplied by.</param>
/// <param name="ZoneWeights">The same for a zone's.</param>
internal sealed record Recording(
    double[] Times, double[][] Excess, double[][] Injections, double[] RowWeights, double[] ZoneWeights)
{
    public bool HasInjection => Injections.SkipLast(1).Any(row => Array.Exists(row, rate => rate != 0));

    public static Recording Read(Mapping tracer, double background, Clock clock, StudyFiles files)
    {
        Mapping[] zones =
        [
            .. tracer.PairsOf("zones")
                .Select(pair => pair.Value.AsMapping().Allowing("concentration", "injection", "weight")),
        ];
        string[] levels = [.. zones.Select(zone => zone.Required("concentration").AsText())];
        string?[] rates = [.. zones.Select(zone => zone["injection"]?.AsText())];
        string? weight = tracer["weight"]?.AsText();
        Entry file = tracer.Required("file");
        NumberTable table = files.ReadTable(
            tracer, new TableRequest(TableKind.Measurements)
            {
                Time = Series.TimeColumns(tracer),
                Required = [.. levels.Concat(rates.Append(weight).OfType<string>()).Distinct()],
            });
        double[] times = clock.Times(table, file.Where);
        if (times.Skip(1).Where((time, row) => time == times[row]).ToArray() is [double twice, ..])
            throw file.Error(Invariant($"Two rows have the time {twice:G9}. ")
                + "Keep one, and look for a change of the clocks.");
        if (levels.FirstOrDefault(column => table.Columns[column].Count(double.IsFinite) < 2) is { } empty)
            throw file.Error("There are too few rows: "
                + $"with fewer than two values of '{Spelling.Shorten(empty)}', no volume or flow is identifiable.");

        double[] Whole(string? column, double otherwise, int rows)
        {
            if (column is null)
                return Array.ConvertAll(times, _ => otherwise);
            int bad = Array.FindIndex(table.Columns[column], 0, rows, value => !(value >= 0 && double.IsFinite(value)));
            if (bad >= 0)
                throw file.Error($"'{Spelling.Shorten(column)}' is missing or below 0 "
                    + Invariant($"at t = {times[bad]:G9}. Give it in every row, or remove the row."));
            return Array.ConvertAll(table.Columns[column], value => double.IsFinite(value) ? value : 0);
        }

        // The last row's injection would begin after the experiment.
        double[][] injected = Array.ConvertAll(rates, column => Whole(column, 0, times.Length - 1));
        double[] weights = Whole(weight, 1, times.Length);
        double[] ExcessIn(int row) =>
            Array.ConvertAll(levels, column => weights[row] > 0 ? table.Columns[column][row] - background : double.NaN);
        return new Recording(
            times,
            [.. times.Select((_, row) => ExcessIn(row))],
            [.. times.Select((_, row) => Array.ConvertAll(injected, column => column[row]))],
            weights,
            Array.ConvertAll(zones, zone => zone["weight"]?.AsPositive() ?? 1));
    }

    /// <summary>Whether so few steps are whole that the gaps must be bridged.</summary>
    public static bool NeedsBridging(int wholeSteps, int rows) => wholeSteps < rows / 4.0;

    /// <summary>The last row up to a given one in which a zone was measured, or -1.</summary>
    public int LastMeasured(int row, int zone)
    {
        while (row >= 0 && !double.IsFinite(Excess[row][zone]))
            row--;
        return row;
    }

    /// <summary>The measured rows that make up a concentration, which may be bridged, each with its share.</summary>
    public (int Row, double Share)[] Sources(int row, int zone)
    {
        int from = LastMeasured(row, zone);
        if (from == row)
            return [(row, 1)];
        int to = Array.FindIndex(Excess, row, later => double.IsFinite(later[zone]));
        double share = (Times[row] - Times[from]) / (Times[to] - Times[from]);
        return [(from, 1 - share), (to, share)];
    }

    /// <summary>Whether every zone was measured at both ends of the step from a row to the next.</summary>
    public bool IsWhole(int step) =>
        Array.TrueForAll(Excess[step], double.IsFinite) && Array.TrueForAll(Excess[step + 1], double.IsFinite);

    /// <summary>
    /// The recording with its gaps bridged by straight lines, for an analyser that visits the zones in turn.
    /// </summary>
    public Recording Bridged()
    {
        double[][] filled = [.. Excess.Select(row => row.ToArray())];
        for (int zone = 0; zone < ZoneWeights.Length; zone++)
        {
            int[] known = [.. Enumerable.Range(0, Times.Length).Where(row => double.IsFinite(Excess[row][zone]))];
            foreach ((int from, int to) in known.Zip(known.Skip(1)))
            {
                for (int row = from + 1; row < to; row++)
                    filled[row][zone] = double.Lerp(
                        Excess[from][zone], Excess[to][zone], (Times[row] - Times[from]) / (Times[to] - Times[from]));
            }
        }
        return this with { Excess = filled };
    }
}
