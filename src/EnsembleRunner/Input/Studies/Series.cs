using EnsembleRunner.Models;
using EnsembleRunner.Studies.Yaml;
using EnsembleRunner.Tables;

namespace EnsembleRunner.Studies;

/// <summary>One file of inputs over time.</summary>
internal sealed record Series(string Path, Location Where, IReadOnlyList<Signal> Signals)
{
    // A file's times are often written with fewer digits than the study's.
    private const double CoverageRounding = 1e-8;

    public static List<Series> ReadAll(IReadOnlyList<Entry> entries, Model model, Clock clock, StudyFiles files)
    {
        List<Series> all = [.. entries.Select(entry => Read(StudyFiles.Described(entry), model, clock, files))];
        Dictionary<string, Series> drivers = [];
        foreach (Series series in all)
        {
            foreach (Signal signal in series.Signals)
            {
                if (drivers.TryAdd(signal.Input, series))
                    continue;
                throw series.Where.Error(
                    $"The input '{signal.Input}' is given by both {drivers[signal.Input].Path} and {series.Path}. "
                    + "Choose each file's inputs with 'columns'.");
            }
        }
        return all;
    }

    /// <summary>The one or two columns that an entry names under <c>time</c>.</summary>
    public static string[] TimeColumns(Mapping entry) => entry.ItemsOf("time") is { Count: <= 2 } names
        ? [.. names.Select(name => name.AsText())]
        : throw entry.Required("time").Mismatch("one column, or a date column and a time column");

    public void CheckCovers(double start, double end)
    {
        double rounding = CoverageRounding * (end - start);
        bool FallsShort(Signal signal) =>
            signal.Period is null && (signal.Times[0] > start + rounding || signal.Times[^1] < end - rounding);
        if (Signals.FirstOrDefault(FallsShort) is { } narrow)
        {
            throw Where.Error(
                Invariant($"{Path} gives '{narrow.Input}' from t = {narrow.Times[0]:G9} to {narrow.Times[^1]:G9}, ")
                + Invariant($"but the run goes from {start:G9} to {end:G9}. ")
                + "A gap in its first or last rows cannot be bridged. "
                + "Shorten the run, extend the file, or set 'repeat: true'.");
        }
    }

    private static Series Read(Mapping entry, Model model, Clock clock, StudyFiles files)
    {
        entry.Allowing([.. StudyFiles.TableKeys, "time", "columns", "interpolate", "repeat", "period", "scale"]);
        Entry file = entry.Required("file");
        bool holds = entry["interpolate"]?.AsChoice("linear", "hold") == "hold";
        string[] inputs = [.. model.Named(Role.Input)];
        if (inputs.Length == 0)
            throw file.Error("A series drives the model's inputs, and it has none. List them under 'inputs'.");
        Dictionary<string, string> columns = ReadColumns(entry, inputs);

        TableRequest request = new(TableKind.Series)
        {
            Time = TimeColumns(entry),
            Required = [.. columns.Values.Distinct()],
            Optional = columns.Count == 0 ? inputs : [],
        };
        NumberTable table = files.ReadTable(entry, request);
        if (columns.Count == 0)
        {
            columns = inputs.Where(table.Columns.ContainsKey).ToDictionary(name => name);
            WarnOfNearMisses(table, inputs.Except(columns.Keys), file, files);
        }

        double[] times = clock.Times(table, file.Where, file.AsPath());
        double? period = Period(entry, times, clock);
        Dictionary<string, Expression> scales = SeriesScales.Read(entry, columns, model);
        List<Signal> signals = [];
        foreach ((string input, string column) in columns)
        {
            Signal signal = Bridge(input, times, table.Columns[column], holds, period);
            signals.Add(signal with { Scale = scales.GetValueOrDefault(input) });
        }
        string interpolation = holds ? "each value held to the next row" : "interpolated linearly";
        string repetition = period is null ? "" : Invariant($", repeating every {period:G9}");
        files.Tables[^1].Facts.Add(
            $"gives {Spelling.List(columns.Keys)}, {interpolation}, "
            + Invariant($"from t = {times[0]:G9} to {times[^1]:G9}{repetition}"));
        foreach ((string input, Expression scale) in scales)
            files.Tables[^1].Facts.Add($"{input} is multiplied by {Spelling.Shorten(scale.Text)}");
        if (holds && period is not null && entry["period"] is null
            && signals.Exists(signal => signal.Values[0] != signal.Values[^1]))
        {
            files.Warnings.Add(
                Invariant($"{file.AsPath()} repeats every {period:G9}, from its first row to its last, so the last ")
                + "row's values are never used. If they should hold for a while, set 'period'.");
        }
        return new Series(file.AsPath(), file.Where, signals);
    }

    // The column of each input that the entry names.
    private static Dictionary<string, string> ReadColumns(Mapping entry, string[] inputs)
    {
        Dictionary<string, string> columns = [];
        foreach ((string input, Location where, Entry column) in entry.PairsOf("columns"))
        {
            if (!inputs.Contains(input))
            {
                throw where.Error(
                    $"'{Spelling.Shorten(input)}' is not one of the model's inputs. {Spelling.Hint(input, inputs)}");
            }
            columns.Add(input, column.AsText());
        }
        return columns;
    }

    private static double? Period(Mapping entry, double[] times, Clock clock)
    {
        double span = times[^1] - times[0];
        if (entry["period"] is { } given)
        {
            if (entry["repeat"]?.AsFlag() == false)
                throw given.Error("'period' is for a series that repeats. Remove it or 'repeat: false'.");
            double period = clock.PositiveDuration(given);
            if (period >= span * (1 - CoverageRounding))
                return Math.Max(period, span);
            throw given.Mismatch(Invariant($"at least the file's span, {span:G9}"));
        }
        if (entry["repeat"]?.AsFlag() != true)
            return null;
        return span > 0
            ? span
            : throw entry.Required("repeat").Error("A series needs two rows, or a 'period', to repeat.");
    }

    // Leaves out the gaps. Where the series repeats, a gap at either end is bridged across the seam.
    private static Signal Bridge(string input, double[] times, double[] values, bool holds, double? period)
    {
        double firstRow = times[0];
        if (Array.Exists(values, double.IsNaN))
        {
            times = [.. times.Where((_, i) => !double.IsNaN(values[i]))];
            values = Array.FindAll(values, double.IsFinite);
        }
        if (period is { } length)
        {
            double seam = firstRow + length, nextCycle = times[0] + length;
            if ((times[^1] < seam || nextCycle > seam) && times[^1] < nextCycle)
            {
                times = [.. times, nextCycle];
                values = [.. values, values[0]];
            }
        }
        return new Signal(input, times, values, holds) { Period = period };
    }

    private static void WarnOfNearMisses(NumberTable table, IEnumerable<string> unfed, Entry file, StudyFiles files)
    {
        foreach (string header in table.UnusedHeaders.Take(100))
        {
            if (Spelling.Nearest(header, unfed.Where(name => name.Length > 2)) is { } input)
            {
                files.Warnings.Add(
                    $"{file.AsPath()}: the column '{Spelling.Shorten(header)}' is not used. "
                    + $"If it is the input '{input}', say so under 'columns'.");
            }
        }
    }
}
