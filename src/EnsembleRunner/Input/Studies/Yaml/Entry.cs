using EnsembleRunner.Models;

namespace EnsembleRunner.Studies.Yaml;

/// <summary>A value in a study file. Scalars stay text until their key says what they are.</summary>
internal abstract record Entry(Location Where)
{
    /// <summary>How messages name this value, such as <c>'solver.rtol'</c>.</summary>
    public string Label { get; init; } = "the file";

    public bool IsEmpty => this is Scalar { Text: "" or "~" or "null" };

    public InputException Error(string problem) => Where.Error(problem);

    public string AsText() =>
        this is Scalar { Text.Length: > 0 } scalar ? scalar.Text : throw Mismatch("a single value");

    public string AsName() => Spelling.AsName(AsText());

    public Mapping AsMapping() =>
        this as Mapping ?? (IsEmpty ? new Mapping(Where, []) { Label = Label } : throw Mismatch("'key: value' pairs"));

    /// <summary>The items of a list. Anything else counts as a list of one.</summary>
    public IReadOnlyList<Entry> AsList() => this is Sequence sequence ? sequence.Items : IsEmpty ? [] : [this];

    public Expression AsExpression() => Expression.Parse(AsText(), Where);

    /// <summary>A constant expression's value, which may be infinite.</summary>
    public double AsLimit() => Expression.Parse(AsText().Replace(".inf", "inf", StringComparison.Ordinal), Where)
        .Constant();

    public double AsNumber() =>
        AsLimit() is var value && double.IsFinite(value) ? value : throw Mismatch("a finite number");

    public double AsPositive() => AsNumber() is > 0 and var value ? value : throw Mismatch("a number above 0");

    public long AsCount(long least, long most) =>
        AsNumber() is var value && value == Math.Floor(value) && value >= least && value <= most
            ? (long)value
            : throw Mismatch($"a whole number from {least} to {most}");

    public bool AsFlag() => AsText().ToLowerInvariant() switch
    {
        "true" or "yes" => true,
        "false" or "no" => false,
        _ => throw Mismatch("true or false"),
    };

    public string AsChoice(params string[] choices) => choices.Contains(AsText()) ? AsText() : throw Error(
        $"{Label} cannot be '{Spelling.Shorten(AsText())}'. "
        + (Spelling.Nearest(AsText(), choices) is { } near ? $"Did you mean '{near}'? " : "")
        + $"Choose from: {string.Join(", ", choices)}.");

    /// <summary>One of an enumeration's values, by its name in lower case.</summary>
    public TChoice AsChoice<TChoice>()
        where TChoice : struct, Enum =>
        Enum.Parse<TChoice>(AsChoice([.. Enum.GetNames<TChoice>().Select(name => name.ToLowerInvariant())]), true);

    /// <summary>A path, which a study gives relative to the file that holds it.</summary>
    public string AsPath()
    {
        string path = AsText().Contains('\0', StringComparison.Ordinal) ? throw Mismatch("a path") : AsText();
        return Path.Combine(Where.Line > 0 ? Path.GetDirectoryName(Where.File) ?? "" : "", path);
    }

    public InputException Mismatch(string wanted) => Error($"{Label} must be {wanted}, but it is " + this switch
    {
        Scalar { Text: "" } => "empty.",
        Scalar scalar => $"'{Spelling.Shorten(scalar.Text)}'.",
        Sequence => "a list.",
        _ => "a set of 'key: value' pairs.",
    });
}

internal sealed record Scalar(Location Where, string Text) : Entry(Where);

internal sealed record Sequence(Location Where, IReadOnlyList<Entry> Items) : Entry(Where);

internal sealed record Pair(string Key, Location Where, Entry Value);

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
        string hint = unknown.Key.Contains(':', StringComparison.Ordinal)
            ? "Put a space after the colon."
            : keys.Length is > 0 and <= MaxKeysListed && Spelling.Nearest(unknown.Key, keys) is null
                ? $"Choose from: {string.Join(", ", keys.Select(Spelling.Shorten))}."
                : Spelling.Hint(unknown.Key, keys);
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

    public Mapping With(string section, string key, Entry value) =>
        With(section,
            (this[section]?.AsMapping() ?? new Mapping(Where, []) { Label = $"'{section}'" }).With(key, value));
}
