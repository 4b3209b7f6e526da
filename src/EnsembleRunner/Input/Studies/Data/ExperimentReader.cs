using EnsembleRunner.Models;
using EnsembleRunner.Studies.Yaml;
using EnsembleRunner.Tables;

namespace EnsembleRunner.Studies;

/// <summary>Reads a study's <c>data</c>.</summary>
internal sealed class ExperimentReader(
    IReadOnlyList<Entry> items, Model model, IReadOnlyList<Series> shared, Clock clock, StudyFiles files)
{
    public Experiment[] ReadAll() => [.. items.Select(Read)];

    private static bool IsValidation(Entry item) =>
        item.AsMapping()["use"]?.AsChoice("calibration", "validation") == "validation";

    private static IReadOnlyList<Pair> ObservedIn(Entry item)
    {
        Entry observe = item.AsMapping().Required("observe");
        IReadOnlyList<Pair> pairs = observe is Mapping mapping
            ? mapping.Pairs
            : [.. observe.AsList().Select(name => new Pair(name.AsName(), name.Where, new Mapping(name.Where, [])))];
        return pairs.Count > 0
            ? pairs
            : throw observe.Error("'observe' is empty. Name what was measured, such as 'observe: {B: {sd: 0.35}}'.");
    }

    private Experiment Read(Entry item, int place)
    {
        Mapping entry = item.AsMapping().Allowing([.. StudyFiles.TableKeys, "time", "observe", "set", "series", "use"]);
        Model own = ModelReader.Set(model, entry.PairsOf("set"));
        string[] set = [.. entry.PairsOf("set").Select(pair => pair.Key)];
        List<Series> series = ReadSeries(entry, own, set);

        bool isValidation = IsValidation(entry);
        Pair[] pairs = [.. ObservedIn(entry).Select(pair => isValidation ? AsInCalibration(pair) : pair)];
        Observable[] observed = Array.ConvertAll(pairs, pair => ReadObservable(pair, own));
        string[] columns = Array.ConvertAll(pairs, pair => pair.Value.AsMapping()["column"]?.AsText() ?? pair.Key);
        IEnumerable<string> sdColumns = observed.Select(quantity => quantity.Error.SdColumn).OfType<string>();
        NumberTable table = files.ReadTable(
            entry, new TableRequest(TableKind.Measurements)
            {
                Time = Series.TimeColumns(entry),
                Required = [.. columns.Union(sdColumns)],
                MayBeCensored = [.. columns.Except(sdColumns)],
            });

        Entry file = entry.Required("file");
        MeasurementReader rows = new(table, file, observed, columns);
        rows.Read(clock.Times(table, file.Where, file.AsPath()));
        foreach (int i in rows.Measurements.Where(one => one.IsCensored).Select(one => one.Quantity).Distinct())
            observed[i] = observed[i] with { Error = observed[i].Error with { IsCensored = true } };
        return new Experiment(file.Where, own, set, series, [.. rows.Times], observed, [.. rows.Measurements])
        {
            Place = place,
            Path = file.AsPath(),
            IsValidation = isValidation,
        };
    }

    // Its own series and set values take the place of the study's series.
    private List<Series> ReadSeries(Mapping entry, Model own, string[] set)
    {
        List<Series> all = Series.ReadAll(entry.ItemsOf("series"), own, clock, files);
        HashSet<string> replaced = [.. all.SelectMany(series => series.Signals).Select(signal => signal.Input), .. set];
        all.AddRange(shared.Select(
            series => series with { Signals = [.. series.Signals.Where(signal => !replaced.Contains(signal.Input))] }));
        return all;
    }

    // Validation data without a size for their errors have the errors of the same quantity in the calibration.
    private Pair AsInCalibration(Pair pair)
    {
        Mapping own = pair.Value.AsMapping();
        IEnumerable<Pair> calibrated = items.Where(item => !IsValidation(item)).SelectMany(ObservedIn);
        if (calibrated.FirstOrDefault(other => other.Key == pair.Key)?.Value.AsMapping() is not { } like)
            return pair;
        if (like["average"] is not null && own["average"] is null)
        {
            files.Warnings.Add($"{pair.Where}: '{Spelling.Shorten(pair.Key)}' is an average in the calibration, and is "
                + "taken here as a value at one time. Give it an 'average', or 'average: 0' to confirm that.");
        }
        if ((own["sd"] ?? own["sd_column"]) is not null)
            return pair;
        foreach (Pair key in like.Pairs.Where(key => ErrorModel.Keys.Contains(key.Key)))
        {
            bool isOfOtherKind = key.Key == "df" && own["error"] is not null;
            if (own[key.Key] is null && !isOfOtherKind)
                own = own.With(key.Key, key.Value);
        }
        return pair with { Value = own };
    }

    private Observable ReadObservable(Pair pair, Model own)
    {
        Mapping entry = pair.Value.AsMapping().Allowing(["column", .. ErrorModel.Keys, "average", "weighted_by"]);
        Expression value = Expression.Parse(pair.Key, pair.Where);
        own.CheckNames(value);
        double average = entry["average"] is { } period ? clock.Duration(period) : 0;
        if (average < 0)
            throw entry.Required("average").Mismatch("a duration, such as '24 h'");
        Expression? weight = entry["weighted_by"]?.AsExpression();
        if (weight is not null && average == 0)
            throw entry.Required("weighted_by").Error("'weighted_by' needs a period, such as 'average: 24 h'.");
        if (weight is not null)
            own.CheckNames(weight);
        return new Observable(pair.Key, value, ErrorModel.Read(entry, own, clock), pair.Where)
        {
            Average = average,
            WeightedBy = weight,
        };
    }
}
