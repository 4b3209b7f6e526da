using EnsembleRunner.Models;
using EnsembleRunner.Sampling;
using EnsembleRunner.Studies.Plants;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies;

/// <summary>A model with the question to ask of it, read and checked together with every file that it names.</summary>
public sealed partial class Study
{
    private const int DefaultTrajectories = 1000;
    private const long MaxValuesRecorded = 16_000_000;

    // Stands in for the model of a study that is for the tracer analysis alone.
    private const string IdleModel = "{states: {c: 0}, equations: {c: 0}}";

    private static readonly string[] CommonKeys =
    [
        "version", "model", "set", "series", "time", "warmup", "record", "metrics", "uncertain", "correlation",
        "bounds", "members", "draws", "sampling", "seed", "trajectories", "solver", "disturbances", "steps", "data",
    ];

    private readonly OutputTimes? _times;

    private Study(Mapping study, StudyFiles files, IReadOnlyDictionary<string, string[]> sections)
    {
        // Every analysis's section is allowed, so that one study serves them all.
        study.Allowing([.. CommonKeys, .. sections.Keys]);
        Sections = sections;
        CheckVersion(study["version"]);
        Files = files;

        IsTracerOnly = study["tracer"] is not null && (study["model"] ?? study["time"] ?? study["data"]) is null;
        Mapping model = IsTracerOnly
            ? YamlReader.Read(IdleModel, "tracer").AsMapping()
            : ModelReader.Resolve(study.Required("model"), files);
        Resolved = IsTracerOnly ? study : study.With("model", model);
        Model = ModelReader.Set(ModelReader.Read(model, files), study.PairsOf("set"));

        Mapping? time = study["time"]?.AsMapping().Allowing("start", "end", "every", "at", "origin");
        Clock = new Clock(Model.TimeUnit, time?["origin"]);
        Series = Studies.Series.ReadAll(study.ItemsOf("series"), Model, Clock, files);
        Data = new ExperimentReader(study.ItemsOf("data"), Model, Series, Clock, files).ReadAll();
        Experiments = [.. Data.Where(experiment => !experiment.IsValidation)];
        bool isUndated = Clock.Origin is null && time?["start"] is null;
        _times = ReadOutputTimes(time);
        if (isUndated)
            WarnOfOtherOrigin();
        Start = time?["start"] is { } start ? Clock.Instant(start) : 0;
        double span = LastTime() - Start;
        CheckSeriesCoverTheRun();
        Warmup = ReadWarmup(study["warmup"]);
        ReadEventTimes(model.PairsOf(EventReader.Key));

        Recorded = ReadRecorded(study["record"]);
        Metrics = [.. study.PairsOf("metrics").Select(pair => Metric.Read(pair, Model, Times, Clock))];

        Bounds = UncertaintyReader.ReadBounds(study, Model);
        Uncertainty = UncertaintyReader.Read(study, Model, Bounds);
        Members = MembersReader.Read(study, Model, Uncertainty, files);
        Seed = MembersReader.Seed(study["seed"]);
        StoredTrajectories = Math.Min(Members.Count, ReadTrajectories(study["trajectories"]));

        double spanWithWarmup = span + (double.IsFinite(Warmup) ? Warmup : 0);
        Solver = SolverSettings.Read(Section("solver"), Clock, spanWithWarmup);
        Followed = [.. study.ItemsOf("steps").Select(item => item.AsCount(0, Members.Count - 1)).Distinct()];
        Disturbances = Disturbances.Read(study["disturbances"], Model, Clock, RhythmStart, span);

        ModelReader.CheckValues(Model, Start, Members.Names);
        AddWarnings();
    }

    /// <summary>What was read but may not be what was meant.</summary>
    public IReadOnlyList<string> Warnings => Files.Warnings;

    /// <summary>The study with its model and overrides in place.</summary>
    internal Mapping Resolved { get; }

    /// <summary>Under <c>--from</c>, reads the study as it is without that.</summary>
    internal Func<Study>? WithoutEarlier { get; private init; }

    /// <summary>Whether the study is for <c>tracer</c> alone, which makes its own model.</summary>
    internal bool IsTracerOnly { get; }

    /// <summary>The keys of the sections that belong to one analysis each.</summary>
    internal IReadOnlyDictionary<string, string[]> Sections { get; }

    internal StudyFiles Files { get; }

    internal Model Model { get; }

    internal Clock Clock { get; }

    internal IReadOnlyList<Series> Series { get; }

    /// <summary>Every entry of <c>data</c>.</summary>
    internal IReadOnlyList<Experiment> Data { get; }

    /// <summary>The data that estimates are made from.</summary>
    internal IReadOnlyList<Experiment> Experiments { get; }

    internal IEnumerable<Experiment> ValidationData => Data.Where(experiment => experiment.IsValidation);

    /// <summary>The study's series, and then those of each experiment.</summary>
    internal IEnumerable<Series> AllSeries => Series.Concat(Data.SelectMany(experiment => experiment.Series));

    internal Uncertainty Uncertainty { get; }

    internal double Start { get; }

    /// <summary>
    /// Where regular events and disturbance steps are counted from. After a filter, that is its start.
    /// </summary>
    internal double RhythmStart => CarriedReader.StartOfFilter(Resolved) ?? Start;

    internal Scenario Scenario =>
        new(Model, [.. Series.SelectMany(series => series.Signals)], Times, Warmup) { Disturbances = Disturbances };

    internal bool HasTimes => _times is not null;

    internal OutputTimes Times => _times ?? throw Resolved.Error(
        "The study needs 'time', such as 'time: {end: 5, every: 0.25}' or 'time: {at: [1, 5]}'.");

    /// <summary>How long to run before the start: 0 for not at all, infinite for to a steady state.</summary>
    internal double Warmup { get; }

    internal IReadOnlyList<string> Recorded { get; }

    internal IReadOnlyList<Metric> Metrics { get; }

    internal Dictionary<string, Bounds> Bounds { get; }

    internal MemberSource Members { get; }

    internal ulong Seed { get; }

    internal long StoredTrajectories { get; }

    internal SolverSettings Solver { get; }

    internal Disturbances? Disturbances { get; }

    /// <summary>The members whose steps are to be listed.</summary>
    internal IReadOnlyList<long> Followed { get; }

    /// <param name="study">The study as it was written.</param>
    /// <param name="overrides">The changes to it.</param>
    /// <param name="files">The files that have been read for it so far.</param>
    /// <param name="sections">The keys of each analysis's own section.</param>
    internal static Study Read(
        Mapping study, StudyOverrides? overrides, StudyFiles files, IReadOnlyDictionary<string, string[]> sections)
    {
        study = study with { Label = "the study" };
        Study WithoutEarlier() => Read(study, overrides! with { Earlier = null }, files, sections);
        return new Study(overrides?.ApplyTo(study) ?? study, files, sections)
        {
            WithoutEarlier = overrides?.Earlier is null ? null : WithoutEarlier,
        };
    }

    /// <summary>The keys under a key of the study, which are none if it is absent.</summary>
    internal Mapping Section(string key)
    {
        Mapping section = Resolved.Section(key);
        return Sections.TryGetValue(key, out string[]? keys) ? section.Allowing(keys) : section;
    }

    /// <summary>The model with nothing varied, whose values at the start are all constants.</summary>
    internal BoundModel Nominal() => new(Model, new Graph(), Start, _ => null, (_, value) => value);

    /// <summary>Refuses a model with events, for a method that cannot follow them.</summary>
    internal void RefuseEvents(Entry setting, string instead)
    {
        if (Model.Events.Count > 0)
            throw setting.Error($"'{setting.AsText()}' cannot follow the event '{Model.Events[0].Name}'. {instead}");
    }

    internal void RequireData()
    {
        if (Data.Count > 0 && Experiments.Count == 0)
            throw Data[0].Where.Error("All the data have 'use: validation'. Add some to estimate from.");
        if (Experiments.Count == 0)
        {
            throw Resolved.Error(
                "This verb needs measurements, such as 'data: [{file: survey.csv, observe: {B: {sd: 0.35}}}]'.");
        }
    }

    /// <summary>Refuses names that would give a table two columns of one name.</summary>
    internal void CheckColumns(IEnumerable<string> names, string[] reserved)
    {
        if (names.FirstOrDefault(reserved.Contains) is { } taken)
            throw Model.Find(taken)!.Where.Error($"The results already have a column '{taken}'. Choose another name.");
    }

    private static long ReadTrajectories(Entry? entry) => entry?.AsText() switch
    {
        null => DefaultTrajectories,
        "all" => long.MaxValue,
        "none" => 0,
        string text when char.IsLetter(text[0]) => throw entry.Mismatch("a number of members, 'all' or 'none'"),
        _ => entry.AsCount(0, MemberSource.MaxMembers),
    };

    private static void CheckVersion(Entry? version)
    {
        if (version is not null && version.AsText() != "1")
            throw version.Error("This program reads studies of version 1. A later version needs a newer program.");
    }

    private OutputTimes? ReadOutputTimes(Mapping? time)
    {
        if (time is null)
            return null;

        // Measurements bring their own times, so with them a start or an origin may stand alone.
        if (Data.Count > 0 && time["end"] is null && time["at"] is null)
            return null;
        return OutputTimes.Read(time, Clock);
    }

    // Only the output times have said when this run begins, which is seldom what is meant after a dated fit.
    private void WarnOfOtherOrigin()
    {
        string? own = Clock.OriginText, earlier = CarriedReader.EarlierOrigin(Resolved);
        if (own is null || earlier is null || own == earlier)
            return;
        Files.Warnings.Add($"This run begins at {own}, its first date, but that of --from began at {earlier}. "
            + "To say which is meant, give 'time' an 'origin'.");
    }

    private double LastTime()
    {
        double last = _times?.End ?? Start;
        foreach (Experiment experiment in Data)
            last = Math.Max(last, experiment.Times[^1]);
        return last;
    }

    private void CheckSeriesCoverTheRun()
    {
        if (_times is null)
            return;
        foreach (Series series in Series)
            series.CheckCovers(Start, _times.End);
    }

    private double ReadWarmup(Entry? warmup)
    {
        const string Wanted = "a duration or 'steady'";
        if (warmup is null)
            return 0;
        if (warmup is Scalar { Text: "steady" })
            return double.PositiveInfinity;
        if (char.IsLetter(warmup.AsText()[0]))
            throw warmup.Mismatch(Wanted);
        double duration = Clock.Duration(warmup);
        return duration >= 0 ? duration : throw warmup.Mismatch(Wanted);
    }

    private void ReadEventTimes(IReadOnlyList<Pair> entries)
    {
        EventReader.ReadTimes(Model, entries, Clock, RhythmStart);
        foreach (Event one in Model.Events)
            one.WasDueBefore = CarriedReader.StartOfFilter(Resolved) is not null;
        Files.Warnings.AddRange(EventReader.Warnings(Model, entries, Warmup));
    }

    private List<string> ReadRecorded(Entry? record)
    {
        List<string> names = record is null ? [.. Model.States] : ReadNames(record);
        int timeCount = _times?.At.Length ?? 0;
        if ((long)names.Count * timeCount <= MaxValuesRecorded)
            return names;
        throw (record ?? Resolved.Required("time")).Error(
            $"{Counted(names.Count, "name")} at {Counted(timeCount, "time")} are more than the {MaxValuesRecorded} "
            + "values that a member can record. Record fewer names, or less often.");
    }

    private List<string> ReadNames(Entry record)
    {
        List<string> names = [];
        HashSet<string> seen = [];
        foreach (Entry item in record.AsList())
        {
            // The time is always recorded.
            string name = item.AsName();
            if (name == "t")
                continue;
            if (Model.Find(name) is null)
            {
                string hint = Tokenizer.IsName(name)
                    ? Spelling.Hint(name, Model.Definitions.Select(known => known.Name))
                    : "Name an expression under 'let' first.";
                throw item.Error($"The model has no name '{Spelling.Shorten(name)}' to record. {hint}");
            }
            if (seen.Add(name))
                names.Add(name);
        }
        return names;
    }

    private void AddWarnings()
    {
        Files.Warnings.AddRange(OverriddenInputs.Warnings(this));
        Files.Warnings.AddRange(FixedSizes.Warnings(Model, AllSeries));
        if (Clock.Doubt is { } doubt)
            Files.Warnings.Add(doubt);
    }
}
