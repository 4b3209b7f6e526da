namespace EnsembleRunner.Studies.Yaml;

internal sealed record Pair(string Key, Location Where, Entry Value);

/// <summary>The 'key: value' pairs of a section, in the order in which they were written.</summary>
internal sealed record Mapping(Location Where, IReadOnlyList<Pair> Pairs) : Entry(Where)
{
    // Enough for all the keys of any section. Only lists of a user's own names are longer.
    private const int MaxKeysListed = 40;

    public Entry? this[string key] => Pairs.FirstOrDefault(pair => pair.Key == key)?.Value;

    public Entry Required(string key) => this[key] ?? throw Error($"{Label} needs the key '{key}'.");

    public IReadOnlyList<Pair> PairsOf(string key) => this[key]?.AsMapping().Pairs ?? [];

    public IReadOnlyList<Entry> ItemsOf(string key) => this[key]?.AsList() ?? [];

    /// <summary>Refuses any other key, since a misspelt one would silently leave a default in force.</summary>
    public Mapping Allowing(params string[] keys)
    {
        if (Pairs.FirstOrDefault(pair => !keys.Contains(pair.Key)) is not { } unknown)
            return this;
        string hint = HintFor(unknown.Key, keys);
        throw unknown.Where.Error($"Unknown key '{Spelling.Shorten(unknown.Key)}' in {Label}. {hint}");
    }

    public Mapping With(string key, Entry value)
    {
        Pair pair = new(key, value.Where, value);
        return this with
        {
            Pairs = this[key] is null ? [.. Pairs, pair] : [.. Pairs.Select(old => old.Key == key ? pair : old)],
        };
    }

    public Mapping With(string section, string key, Entry value) => With(section, Section(section).With(key, value));

    /// <summary>The pairs under a key, which are none if it is absent.</summary>
    public Mapping Section(string key) => this[key]?.AsMapping() ?? new Mapping(Where, []) { Label = $"'{key}'" };

    public Mapping Without(string key) => this with { Pairs = [.. Pairs.Where(pair => pair.Key != key)] };

    private static string HintFor(string unknown, string[] keys)
    {
        if (unknown.Contains(':', StringComparison.Ordinal))
            return "Put a space after the colon.";
        if (keys.Length is > 0 and <= MaxKeysListed && Spelling.Nearest(unknown, keys) is null)
            return $"Choose from: {string.Join(", ", keys.Select(Spelling.Shorten))}.";
        return Spelling.Hint(unknown, keys);
    }
}
