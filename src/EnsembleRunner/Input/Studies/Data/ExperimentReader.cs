using EnsembleRunner.Models;
using EnsembleRunner.Studies.Yaml;
using EnsembleRunner.Tables;

namespace EnsembleRunner.Studies;

/// <summary>Reads a study's <c>data</c>.</summary>
internal sealed class ExperimentReader(
    IReadOnlyList<Entry> items, Model model, IReadOnlyList<Series> shared, Clock clock, StudyFiles files)
{
    // The first date that is read may become the origin, in which validation data must have no say.
    public Experiment[] ReadAll() =>
        [.. items.Index().OrderBy(one => IsValidation(one.Item)).Select(one => Read(one.Item, one.Index)).ToList()
            .OrderBy(experiment => experiment.Place)];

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
        Pair[] pairs = [.. ObservedIn(entry).Select(pair => isValidation ? ForValidation(pair) : pair)];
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

    // A row is predicted by itself, so its correlation with others plays no part.
    private Pair ForValidation(Pair pair)
    {
        Mapping own = pair.Value.AsMapping();
        List<(Entry Item, Mapping Keys)> calibrated = [];
        foreach (Entry item in items.Where(item => !IsValidation(item)))
        {
            if (ObservedIn(item).FirstOrDefault(other => other.Key == pair.Key) is { } same)
                calibrated.Add((item, same.Value.AsMapping()));
        }
        if (own["average"] is null && calibrated.Exists(other => other.Keys["average"] is not null))
        {
            files.Warnings.Add($"{pair.Where}: '{Spelling.Shorten(pair.Key)}' is an average in the calibration, and is "
                + "taken here as a value at one time. Give it an 'average', or 'average: 0' to confirm that.");
        }
        if ((own["sd"] ?? own["sd_column"]) is null && calibrated.Count > 0)
            own = WithErrorsOf(calibrated, pair);
        return pair with { Value = own.Without("correlation_time") };
    }

    // Validation data without a size for their errors have those of the same quantity in the calibration.
    private static Mapping WithErrorsOf(List<(Entry Item, Mapping Keys)> calibrated, Pair pair)
    {
        Mapping own = pair.Value.AsMapping(), first = calibrated[0].Keys;
        string[] keys = [.. ErrorModel.Keys.Where(key => key != "correlation_time")];
        bool Differs(Mapping other) => keys.Any(key => other[key]?.AsText() != first[key]?.AsText());
        bool SetsItsOwn(Entry item) => ((string[])["sd", "df"])
            .SelectMany(key => first[key]?.AsExpression().Names ?? [])
            .Any(name => item.AsMapping().Section("set")[name] is not null);
        bool isOfOtherKind = own["error"] is { } kind && kind.AsText() != (first["error"]?.AsText() ?? "normal");
        if (isOfOtherKind || calibrated.Exists(other => Differs(other.Keys) || SetsItsOwn(other.Item)))
        {
            throw pair.Where.Error($"Give '{Spelling.Shorten(pair.Key)}' its own 'sd' here. It cannot take that of the "
                + "calibration, which differs between files, comes from a file's 'set', or is of another 'error'.");
        }
        foreach (string key in keys.Where(key => own[key] is null && first[key] is not null))
            own = own.With(key, first[key]!);
        return own;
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
