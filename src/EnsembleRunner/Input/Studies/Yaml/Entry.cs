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

    public Mapping AsMapping() => this switch
    {
        Mapping mapping => mapping,
        { IsEmpty: true } => new Mapping(Where, []) { Label = Label },
        _ => throw Mismatch("'key: value' pairs"),
    };

    /// <summary>The items of a list. Anything else counts as a list of one.</summary>
    public IReadOnlyList<Entry> AsList() => this switch
    {
        Sequence sequence => sequence.Items,
        { IsEmpty: true } => [],
        _ => [this],
    };

    public Expression AsExpression() => Expression.Parse(AsText(), Where);

    /// <summary>A constant expression's value, which may be infinite.</summary>
    public double AsLimit()
    {
        string text = AsText().Replace(".inf", "inf", StringComparison.Ordinal);
        return Expression.Parse(text, Where).Constant();
    }

    public double AsNumber()
    {
        double value = AsLimit();
        return double.IsFinite(value) ? value : throw Mismatch("a finite number");
    }

    public double AsPositive()
    {
        double value = AsNumber();
        return value > 0 ? value : throw Mismatch("a number above 0");
    }

    public double AsNonNegative()
    {
        double value = AsNumber();
        return value >= 0 ? value : throw Mismatch("0 or more");
    }

    public long AsCount(long min, long max)
    {
        double value = AsNumber();
        if (value != Math.Floor(value) || value < min || value > max)
            throw Mismatch($"a whole number from {min} to {max}");
        return (long)value;
    }

    public bool AsFlag() => AsText().ToLowerInvariant() switch
    {
        "true" or "yes" => true,
        "false" or "no" => false,
        _ => throw Mismatch("true or false"),
    };

    public string AsChoice(params string[] choices)
    {
        string text = AsText();
        if (choices.Contains(text))
            return text;
        string hint = Spelling.Nearest(text, choices) is { } near ? $"Did you mean '{near}'? " : "";
        throw Error($"{Label} cannot be '{Spelling.Shorten(text)}'. {hint}Choose from: {string.Join(", ", choices)}.");
    }

    /// <summary>One of an enumeration's values, by its name in lower case.</summary>
    public TChoice AsChoice<TChoice>()
        where TChoice : struct, Enum
    {
        string[] choices = [.. Enum.GetNames<TChoice>().Select(name => name.ToLowerInvariant())];
        return Enum.Parse<TChoice>(AsChoice(choices), ignoreCase: true);
    }

    /// <summary>A path, which a study gives relative to the file that holds it.</summary>
    public string AsPath()
    {
        string path = AsText();
        if (path.Contains('\0', StringComparison.Ordinal))
            throw Mismatch("a path");

        // A value from the command line has no line, and is relative to the working folder.
        string? folder = Where.Line > 0 ? Path.GetDirectoryName(Where.File) : null;
        return Path.Combine(folder ?? "", path);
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
