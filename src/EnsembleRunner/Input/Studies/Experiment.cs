using EnsembleRunner.Models;
using EnsembleRunner.Studies.Yaml;
using EnsembleRunner.Tables;

namespace EnsembleRunner.Studies;

/// <summary>One measured value, with the places of its time and of its quantity.</summary>
internal sealed record Measurement(int Time, int Quantity, double Value);

/// <summary>An entry of a study's <c>data</c>. Its measurements are in order of time.</summary>
internal sealed record Experiment(
    Location Where, Model Model, string[] Set, IReadOnlyList<Series> Series, double[] Times, Observable[] Observed,
    Measurement[] Measurements)
{
    private const int MaxMeasurements = 2_000_000;

    public static Experiment Read(Entry item, Model model, IReadOnlyList<Series> shared, Clock clock, StudyFiles files)
    {
        Mapping entry = item.AsMapping().Allowing([.. StudyFiles.TableKeys, "time", "observe", "set", "series"]);
        model = ModelReader.Set(model, entry.PairsOf("set"));
        List<Series> own = Studies.Series.ReadAll(entry.ItemsOf("series"), model, clock, files);
        HashSet<string> replaced =
        [
            .. own.SelectMany(series => series.Signals).Select(signal => signal.Input),
            .. entry.PairsOf("set").Select(pair => pair.Key),
        ];
        own.AddRange(shared.Select(
            series => series with { Signals = [.. series.Signals.Where(signal => !replaced.Contains(signal.Input))] }));

        Entry observe = entry.Required("observe");
        IReadOnlyList<Pair> pairs = observe is Mapping mapping ? mapping.Pairs
            : [.. observe.AsList().Select(name => new Pair(name.AsName(), name.Where, new Mapping(name.Where, [])))];
        if (pairs.Count == 0)
            throw observe.Error("'observe' is empty. Name what was measured, such as 'observe: {B: {sd: 0.35}}'.");
        Observable[] observed = [.. pairs.Select(pair => ReadObservable(pair, model))];
        string[] columns = [.. pairs.Select(pair => pair.Value.AsMapping()["column"]?.AsText() ?? pair.Key)];

        Location where = entry.Required("file").Where;
        NumberTable table = files.ReadTable(
            entry, new TableRequest(TableKind.Measurements)
            {
                Time = Studies.Series.TimeColumns(entry),
                Required = [.. columns.Distinct()],
            });
        if ((long)table.RowCount * columns.Length > MaxMeasurements)
        {
            throw where.Error(
                $"This file has more than {MaxMeasurements} measurements. Average them over longer steps.");
        }

        List<double> times = [];
        List<Measurement> measurements = [];
        foreach ((int row, double time) in clock.Times(table, where, entry.Required("file").AsPath()).Index())
        {
            foreach ((int quantity, string column) in columns.Index())
            {
                double value = table.Columns[column][row];
                if (double.IsNaN(value))
                    continue;
                if (observed[quantity].IsLognormal && value <= 0)
                {
                    throw observed[quantity].Where.Error(Invariant(
                        $"'{column}' is {value} at t = {time:G9}, and a lognormal error needs values above 0."));
                }
                if (times.Count == 0 || times[^1] != time)
                    times.Add(time);
                measurements.Add(new Measurement(times.Count - 1, quantity, value));
            }
        }
        if (measurements.Count == 0)
            throw where.Error("This file has no value of anything that is observed.");
        string[] set = [.. entry.PairsOf("set").Select(pair => pair.Key)];
        return new Experiment(where, model, set, own, [.. times], observed, [.. measurements]);
    }

    /// <summary>The run that gives the model's values at the measurements' times.</summary>
    public Scenario From(double start, double warmup)
    {
        if (Times[0] < start)
        {
            throw Where.Error(
                Invariant($"The first measurement, at t = {Times[0]:G9}, lies before the start, {start:G9}. ")
                + "Set 'time: {start: ...}'.");
        }
        foreach (Series series in Series)
            series.CheckCovers(start, Times[^1]);
        Signal[] signals = [.. Series.SelectMany(series => series.Signals)];
        return new Scenario(Model, signals, new OutputTimes(start, Times), warmup) { Fixed = Set };
    }

    /// <summary>Each quantity's value, and then each one's sd, which is 1 if none is given.</summary>
    public Node[] ValuesAndSds(BoundModel model) =>
    [
        .. Observed.Select(quantity => model.Build(quantity.Value)),
        .. Observed.Select(quantity => quantity.Sd is null ? model.Graph.One : model.Build(quantity.Sd)),
    ];

    /// <summary>Refuses a quantity without an <c>sd</c>, for a verb that needs a likelihood.</summary>
    public void RequireSd(string reason)
    {
        if (Array.Find(Observed, quantity => quantity.Sd is null) is { } bare)
            throw bare.Where.Error($"The observation '{Spelling.Shorten(bare.Name)}' has no 'sd'. {reason}");
    }

    private static Observable ReadObservable(Pair pair, Model model)
    {
        Mapping entry = pair.Value.AsMapping().Allowing("column", "sd", "error", "weight");
        Expression value = Expression.Parse(pair.Key, pair.Where);
        Expression? sd = entry["sd"]?.AsExpression();
        model.CheckNames(value);
        if (sd is not null)
            model.CheckNames(sd);
        if (sd?.Names.Any() == false)
            entry.Required("sd").AsPositive();
        bool lognormal = entry["error"]?.AsChoice("normal", "lognormal") == "lognormal";
        return new Observable(pair.Key, value, sd, lognormal, entry["weight"]?.AsPositive() ?? 1, pair.Where);
    }
}
