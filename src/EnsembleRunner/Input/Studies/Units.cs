namespace EnsembleRunner.Studies;

/// <summary>The units of what a study shows. They label plots, and nothing is computed from them.</summary>
internal static class Units
{
    private static readonly string[] OfTime = ["second", "minute", "hour", "day"];

    public static string? NameOfTime(double? seconds) => Array.Find(OfTime, name => Clock.SecondsIn(name) == seconds);

    public static Dictionary<string, string> Of(Study study)
    {
        IReadOnlyDictionary<string, string> known = study.Model.Units;
        Dictionary<string, string> units = study.Recorded.Concat(study.Members.Names).Concat(study.Model.States)
            .Concat(study.Data.SelectMany(experiment => experiment.Observed.Select(quantity => quantity.Name)))
            .Concat(study.Model.Named(Models.Role.Parameter))
            .Distinct().Where(known.ContainsKey).ToDictionary(name => name, name => known[name]);
        foreach (Metric metric in study.Metrics)
        {
            string? unit = metric.Kind switch
            {
                "time_of_max" or "time_above" => NameOfTime(study.Model.TimeUnit),
                "integral" => null,
                _ => known.GetValueOrDefault(metric.Of.Text),
            };
            if (unit is not null)
                units.TryAdd(metric.Name, unit);
        }
        return units;
    }
}
