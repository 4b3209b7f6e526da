using System.Text.Json.Nodes;
using EnsembleRunner.Studies;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Results;

/// <summary>
/// The flag <c>--from</c>: writes what an earlier result knows into a study, as its values and their joint
/// uncertainty. The resolved study in <c>run.json</c> then says all that was used.
/// </summary>
internal static class EarlierEstimates
{
    public static Mapping Into(Mapping study, ResultFolder earlier)
    {
        Location origin = new($"--from {earlier.Path}");
        if (!earlier.IsComplete || !earlier.Tables.Contains("estimates"))
            throw origin.Error(
                "These results hold no finished estimates. Give the folder of a fit, a filter or a sample.");
        Scalar Text(FormattableString text) => new(origin, Invariant(text));

        (ResultTable estimates, ResultTable covariance) = (earlier.Read("estimates"), earlier.Read("covariance"));
        IReadOnlyList<string> names = estimates.Texts("name");
        (IReadOnlyList<double> values, IReadOnlyList<double> sds) = (estimates.Numbers("value"),
            estimates.Numbers("sd"));

        // A building's flows from the outside follow from its others.
        bool traced = earlier.Record.Content["verb"]?.ToString() == "tracer";
        int[] carried =
        [
            .. Enumerable.Range(0, names.Count)
                .Where(k => !(traced && names[k].StartsWith("Q.outside.", StringComparison.Ordinal))),
        ];
        int[] spread = Array.FindAll(carried, k => sds[k] > 0);

        Mapping record = Record(study, earlier, [.. carried.Select(k => names[k])], origin);
        Mapping Without(string key) => new(origin, [.. study.PairsOf(key).Where(pair => !names.Contains(pair.Key))]);
        study = study.With("uncertain", Without("uncertain")).With("correlation", new Sequence(origin,
        [
            .. study.ItemsOf("correlation")
                .Where(item => !item.AsList().Any(part => part is Scalar name && names.Contains(name.Text))),
            .. from i in spread
               from j in spread
               where j < i
               select new Sequence(
                   origin,
                   [
                       Text($"{names[i]}"), Text($"{names[j]}"),
                       Text($"{Math.Clamp(covariance.Numbers("correlation")[i * names.Count + j], -1, 1):R}"),
                   ]),
        ]));
        foreach ((int k, string name) in carried.Select(k => (k, names[k])))
        {
            study = study.With("set", name, Text($"{values[k]:R}"));
            if (sds[k] > 0)
                study = study.With("uncertain", name, Text($"normal({values[k]:R}, {sds[k]:R})"));
            if (study["bounds"]?.AsMapping()[name] is null
                && earlier.Record.Content["study"]?["bounds"] is JsonObject bounds && bounds[name] is JsonArray limits)
                study = study.With("bounds", name, new Sequence(origin, [.. limits.Select(limit => Text($"{limit}"))]));
        }
        study = study.With("draws", new Mapping(origin, [])).With("draws", CarriedReader.Key, record);
        if (earlier.Tables.Contains("draws"))
            study = study.With(
                "draws", "file", Text($"{Path.GetFullPath(new OutputFolder(earlier.Path).Table("draws"))}"));
        if (earlier.Record.Content["verb"]?.ToString() != "filter")
            return study;

        // The filter's last states are the start, so there is nothing to warm up.
        ResultTable statistics = earlier.Read("statistics");
        study = study.With(
            "time", "start", Text($"{statistics.Numbers("value")[statistics.Texts("name").ToList().IndexOf("end")]:R}"))
                .With("warmup", Text($"0"));
        return earlier.Record.Content["origin"] is { } date ? study.With("time", "origin", Text($"{date}")) : study;
    }

    // What the other keys cannot say: which names are estimates, what binds them, and what they took the place of.
    private static Mapping Record(Mapping study, ResultFolder earlier, string[] names, Location origin)
    {
        Sequence List(IEnumerable<string> texts) => new(origin, [.. texts.Select(text => new Scalar(origin, text))]);
        IEnumerable<Pair> Replaced(string key) => study.PairsOf(key).Where(pair => names.Contains(pair.Key));

        JsonNode? stated = (earlier.Record.Content["study"]?["fit"] as JsonObject)?["constraints"];
        IEnumerable<JsonNode?> constraints = stated is JsonArray several ? several : new[] { stated };
        return new Mapping(origin, [])
            .With("verb", new Scalar(origin, $"{earlier.Record.Content["verb"]}"))
            .With("names", List(names))
            .With("constraints", List(constraints.Select(item => $"{item}").Except(["", "~", "null"])))
            .With("priors", new Mapping(origin, [.. Replaced("uncertain")]))
            .With("replaced", List(Replaced("set").Select(pair => pair.Key)));
    }
}
