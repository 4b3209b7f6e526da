namespace EnsembleRunner.Studies;

/// <summary>
/// Changes to a study as it is loaded, like the command's flags. Each is written as it would be in the file.
/// </summary>
public sealed record StudyOverrides
{
    /// <summary>Values of parameters and inputs, and initial values by the state's name.</summary>
    public IReadOnlyDictionary<string, string> Set { get; init; } = new Dictionary<string, string>();

    /// <summary>The number of members. Of a grid or a file, the first so many.</summary>
    public string? Members { get; init; }

    /// <summary>The seed of all random numbers.</summary>
    public string? Seed { get; init; }

    /// <summary>The ODE solver.</summary>
    public string? Method { get; init; }

    /// <summary>The solver's relative tolerance.</summary>
    public string? Rtol { get; init; }

    /// <summary>The solver's absolute tolerance.</summary>
    public string? Atol { get; init; }

    /// <summary>Keys of a verb's own section, which that verb's flags of the same names give.</summary>
    internal IReadOnlyList<(string Section, string Key, string Value)> OfVerb { get; init; } = [];

    /// <summary>Writes an earlier result into the study, before the other changes.</summary>
    internal Func<Yaml.Mapping, Yaml.Mapping>? Earlier { get; init; }

    internal Yaml.Mapping ApplyTo(Yaml.Mapping study)
    {
        static Yaml.Scalar Flag(string name, string text) =>
            new(new Location($"--{name}"), text.Trim()) { Label = "the value" };

        study = Earlier?.Invoke(study) ?? study;
        foreach ((string name, string value) in Set)
            study = study.With("set", Spelling.AsName(name), Flag("set", value));
        foreach ((string key, string? value) in new[] { ("method", Method), ("rtol", Rtol), ("atol", Atol) })
            study = value is null ? study : study.With("solver", key, Flag(key, value));
        foreach ((string section, string key, string value) in OfVerb)
            study = study.With(section, key, Flag(key, value));
        if (Members is not null)
        {
            study = study["members"] is Yaml.Mapping
                ? study.With("members", "first", Flag("members", Members))
                : study.With("members", Flag("members", Members));
        }
        return Seed is null ? study : study.With("seed", Flag("seed", Seed));
    }
}
