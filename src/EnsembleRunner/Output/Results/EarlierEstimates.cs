using System.Text.Json.Nodes;
using EnsembleRunner.Studies;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Results;

/// <summary>
/// The flag <c>--from</c>: writes what an earlier result knows into a study, as its values and their joint
/// uncertainty. The resolved study in <c>run.json</c> then says all that was used.
/// </summary>
internal sealed class EarlierEstimates
{
    private readonly ResultFolder _earlier;
    private readonly Location _origin;
    private readonly IReadOnlyList<string> _names;
    private readonly IReadOnlyList<double> _values, _sds, _correlations;

    // The rows of the table 'estimates' that go into the study.
    private readonly int[] _carried;

    private EarlierEstimates(ResultFolder earlier, Location origin)
    {
        (_earlier, _origin) = (earlier, origin);
        ResultTable estimates = earlier.Read("estimates");
        _names = estimates.Texts("name");
        _values = estimates.Numbers("value");
        _sds = estimates.Numbers("sd");
        _correlations = earlier.Read("covariance").Numbers("correlation");
        _carried = [.. Enumerable.Range(0, _names.Count).Where(k => !FollowsFromOthers(_names[k]))];
    }

    private string? Verb => _earlier.Record.Text("verb");

    private JsonNode? EarlierStudy => _earlier.Record.Content["study"];

    public static Mapping Into(Mapping study, ResultFolder earlier)
    {
        Location origin = new($"--from {earlier.Path}");
        if (!earlier.IsComplete || !earlier.Tables.Contains("estimates"))
        {
            throw origin.Error(
                "These results hold no finished estimates. Give the folder of a fit, a filter or a sample.");
        }
        return new EarlierEstimates(earlier, origin).Into(study);
    }

    private Mapping Into(Mapping study)
    {
        Mapping record = Record(study);
        study = WithCorrelations(WithoutPriors(study));
        foreach (int k in _carried)
            study = WithEstimate(study, k);
        study = WithDraws(study, record);
        return Verb == "filter" ? FromEndOfFilter(study) : study;
    }

    // A building's flows from the outside follow from its other flows.
    private bool FollowsFromOthers(string name) =>
        Verb == "tracer" && name.StartsWith("Q.outside.", StringComparison.Ordinal);

    private Mapping WithoutPriors(Mapping study)
    {
        IEnumerable<Pair> others = study.PairsOf("uncertain").Where(pair => !_names.Contains(pair.Key));
        return study.With("uncertain", new Mapping(_origin, [.. others]));
    }

    private Mapping WithCorrelations(Mapping study)
    {
        bool NamesAnEstimate(Entry item) => item.AsList().Any(part => part is Scalar one && _names.Contains(one.Text));

        List<Entry> items = [.. study.ItemsOf("correlation").Where(item => !NamesAnEstimate(item))];
        int[] uncertain = Array.FindAll(_carried, k => _sds[k] > 0);
        foreach (int i in uncertain)
        {
            foreach (int j in uncertain.Where(j => j < i))
            {
                double correlation = Math.Clamp(_correlations[i * _names.Count + j], -1, 1);
                items.Add(List([_names[i], _names[j], Invariant($"{correlation:R}")]));
            }
        }
        return study.With("correlation", new Sequence(_origin, [.. items]));
    }

    private Mapping WithEstimate(Mapping study, int k)
    {
        string name = _names[k];
        study = study.With("set", name, Text($"{_values[k]:R}"));
        if (_sds[k] > 0)
            study = study.With("uncertain", name, Text($"normal({_values[k]:R}, {_sds[k]:R})"));

        bool hasOwnBounds = study["bounds"]?.AsMapping()[name] is not null;
        if (!hasOwnBounds && EarlierStudy?["bounds"] is JsonObject bounds && bounds[name] is JsonArray limits)
            study = study.With("bounds", name, List(limits.Select(limit => $"{limit}")));
        return Verb == "filter" && _sds[k] > 0 ? WithinSupport(study, name) : study;
    }

    // A filter keeps a parameter within the support of its prior, and so must the members that are drawn from it.
    private Mapping WithinSupport(Mapping study, string name)
    {
        bool isParameter = _earlier.Record.Content[RunRecord.FilteredParameters] is JsonArray parameters
            && parameters.Any(parameter => $"{parameter}" == name);
        if (!isParameter || (EarlierStudy?["uncertain"] as JsonObject)?[name] is not { } prior)
            return study;
        (double low, double high) = UncertaintyReader.ReadDistribution(new(name, _origin, Text($"{prior}"))).Support;
        if (double.IsInfinity(low) && double.IsInfinity(high))
            return study;
        if (study["bounds"]?.AsMapping()[name] is { } own)
        {
            // Bounds that are faulty or lie elsewhere stay as they are, and the reader judges them.
            if (own.AsList() is not [Entry lower, Entry upper] || lower.AsLimit() >= high || upper.AsLimit() <= low)
                return study;
            low = Math.Max(low, lower.AsLimit());
            high = Math.Min(high, upper.AsLimit());
        }
        return study.With("bounds", name, List([Limit(low), Limit(high)]));
    }

    private static string Limit(double value) =>
        Invariant($"{value:R}").Replace("Infinity", "inf", StringComparison.Ordinal);

    private Mapping WithDraws(Mapping study, Mapping record)
    {
        study = study.With("draws", new Mapping(_origin, [])).With("draws", CarriedReader.Key, record);
        if (!_earlier.Tables.Contains("draws"))
            return study;
        string file = Path.GetFullPath(new OutputFolder(_earlier.Path).Table("draws"));
        return study.With("draws", "file", Text($"{file}"));
    }

    // The filter's last states are the start, so there is nothing to warm up.
    private Mapping FromEndOfFilter(Mapping study)
    {
        ResultTable statistics = _earlier.Read("statistics");
        double end = statistics.Numbers("value")[statistics.Texts("name").ToList().IndexOf("end")];
        study = study.With("time", "start", Text($"{end:R}")).With("warmup", Text($"0"));
        return _earlier.Record.Text("origin") is { } date ? study.With("time", "origin", Text($"{date}")) : study;
    }

    // What the other keys cannot say: which names are estimates, what binds them, and what they took the place of.
    private Mapping Record(Mapping study)
    {
        string[] names = Array.ConvertAll(_carried, k => _names[k]);
        IEnumerable<Pair> Replaced(string key) => study.PairsOf(key).Where(pair => names.Contains(pair.Key));

        JsonNode? stated = (EarlierStudy?["fit"] as JsonObject)?["constraints"];
        IEnumerable<JsonNode?> constraints = stated is JsonArray several ? several : new[] { stated };
        Mapping record = new(_origin, []);
        if (_earlier.Record.Content[RunRecord.EventsFrom] is { } start)
            record = record.With(CarriedReader.StartKey, Text($"{start}"));
        if (_earlier.Record.Text("origin") is { } origin)
            record = record.With(CarriedReader.OriginKey, Text($"{origin}"));
        if (_earlier.Record.Text("shortfall") is not null)
            record = record.With(CarriedReader.UnconvergedKey, Text($"true"));
        return record
            .With("verb", Text($"{Verb}"))
            .With("names", List(names))
            .With("constraints", List(constraints.Select(item => $"{item}").Except(["", "~", "null"])))
            .With("priors", new Mapping(_origin, [.. Replaced("uncertain")]))
            .With("replaced", List(Replaced("set").Select(pair => pair.Key)));
    }

    private Scalar Text(FormattableString text) => new(_origin, Invariant(text));

    private Sequence List(IEnumerable<string> texts) => new(_origin, [.. texts.Select(text => Text($"{text}"))]);
}
