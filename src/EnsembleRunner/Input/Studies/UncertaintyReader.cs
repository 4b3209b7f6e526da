using EnsembleRunner.Models;
using EnsembleRunner.Sampling;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies;

internal sealed record Bounds(double Low, double High, Location Where);

/// <summary>Reads <c>uncertain</c>, <c>correlation</c> and <c>bounds</c>.</summary>
internal static class UncertaintyReader
{
    private const int MaxNames = 5000;
    private const double LargestShape = 1e6;

    // Bounds must leave at least this probability, or their quantiles would underflow.
    private const double MinMass = 1e-280;

    private static readonly Dictionary<string, DistributionFamily> Families = new()
    {
        ["normal"] = new("mean, sd", "an sd above 0", x => x[1] > 0 ? new Normal(x[0], x[1]) : null),
        ["lognormal"] = new("mean of log, sd of log", "an sd above 0",
            x => x[1] > 0 ? new Exponentiated(new Normal(x[0], x[1])) : null),
        ["uniform"] = new("low, high", "low below high", x => x[0] < x[1] ? new Uniform(x[0], x[1]) : null),
        ["loguniform"] = new("low, high", "0 < low < high", x =>
            x[0] > 0 && x[0] < x[1] ? new Exponentiated(new Uniform(Math.Log(x[0]), Math.Log(x[1]))) : null),
        ["triangular"] = new("low, mode, high", "low <= mode <= high and low below high", x =>
            x[0] <= x[1] && x[1] <= x[2] && x[0] < x[2] ? new Triangular(x[0], x[1], x[2]) : null),
        ["gamma"] = new("shape, rate", "both above 0, and a shape of at most a million", x =>
            x[0] is > 0 and <= LargestShape && x[1] > 0 ? new Gamma(x[0], x[1]) : null),
        ["beta"] = new("a, b", "both above 0 and at most a million", x =>
            x[0] is > 0 and <= LargestShape && x[1] is > 0 and <= LargestShape ? new Beta(x[0], x[1]) : null),
        ["cauchy"] = new("location, scale", "a scale above 0", x => x[1] > 0 ? new Cauchy(x[0], x[1]) : null),
    };

    public static Dictionary<string, Bounds> ReadBounds(Mapping study, Model model)
    {
        Dictionary<string, Bounds> bounds = [];
        foreach ((string key, Location where, Entry value) in study.PairsOf("bounds"))
        {
            string name = model.Settable(key, where).Name;
            if (value.AsList() is not [Entry low, Entry high] || !(low.AsLimit() < high.AsLimit()))
                throw where.Error($"The bounds of '{key}' must be [low, high], with low below high, such as [0, inf].");
            bounds.Add(name, new Bounds(low.AsLimit(), high.AsLimit(), where));
        }
        return bounds;
    }

    public static Uncertainty Read(Mapping study, Model model, Dictionary<string, Bounds> bounds)
    {
        IReadOnlyList<Pair> pairs = study.PairsOf("uncertain");
        if (pairs.Count > MaxNames)
        {
            throw study.Required("uncertain")
                .Error($"{pairs.Count} names are uncertain, and the limit is {MaxNames}.");
        }
        string[] names = [.. pairs.Select(pair => model.Settable(pair.Key, pair.Where).Name)];
        Distribution[] distributions =
        [
            .. pairs.Select(pair => Within(ReadDistribution(pair), pair, bounds.GetValueOrDefault(pair.Key))),
        ];

        (int[] correlated, double[][] root) = CorrelationReader.Read(study, names, "uncertain");
        return new Uncertainty(names, distributions, correlated, root);
    }

    public static Distribution ReadDistribution(Pair pair)
    {
        string text = pair.Value.AsText();
        int open = text.IndexOf('(', StringComparison.Ordinal);
        if (open <= 0 || text[^1] != ')')
            throw pair.Value.Mismatch("a distribution, such as normal(1, 0.1)");
        string name = text[..open].Trim();
        DistributionFamily family = Families.GetValueOrDefault(name) ?? throw pair.Value.Error(
            $"'{Spelling.Shorten(name)}' is not a distribution. {Spelling.Hint(name, Families.Keys)}");

        double[] arguments =
        [
            .. Arguments(text[(open + 1)..^1]).Select(part => Expression.Parse(part, pair.Value.Where).Constant()),
        ];
        string written = $"'{pair.Key}: {Spelling.Shorten(text)}'";
        string usage = $"{name}({family.Arguments})";
        if (arguments.Length != family.Arguments.Split(',').Length)
            throw pair.Value.Error($"{written} has the wrong number of arguments. Write {usage}.");
        Distribution? made = Array.TrueForAll(arguments, double.IsFinite) ? family.Make(arguments) : null;
        if (made is null || !double.IsFinite(made.Quantile(Probability.Of(0.5))))
            throw pair.Value.Error($"{written} is impossible: {usage} needs finite numbers, with {family.Condition}.");
        return made;
    }

    private static IEnumerable<string> Arguments(string list)
    {
        int depth = 0, start = 0;
        for (int i = 0; i < list.Length; i++)
        {
            if (list[i] == '(')
                depth++;
            else if (list[i] == ')')
                depth--;
            if (list[i] != ',' || depth != 0)
                continue;
            yield return list[start..i];
            start = i + 1;
        }
        yield return list[start..];
    }

    private static Distribution Within(Distribution distribution, Pair pair, Bounds? bounds)
    {
        if (bounds is null)
            return distribution;
        Truncated truncated = new(distribution, bounds.Low, bounds.High);
        if (truncated.Mass > MinMass)
            return truncated;
        throw bounds.Where.Error(
            $"The bounds of '{pair.Key}' leave nothing of its distribution, {pair.Value.AsText()}. "
            + "Widen them, or move it.");
    }

    private sealed record DistributionFamily(string Arguments, string Condition, Func<double[], Distribution?> Make);
}
