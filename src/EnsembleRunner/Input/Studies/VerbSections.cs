using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies;

/// <summary>The keys of the sections that belong to one verb each. The verbs read their values.</summary>
internal static class VerbSections
{
    private static readonly Dictionary<string, string[]> Keys = new()
    {
        ["filter"] = ["method", "estimate", "q0"],
        ["fit"] = ["estimate", "method", "constraints", "starts", "guess", "trajectory", "max_iterations"],
        ["forecast"] = ["transition", "step"],
        ["sample"] = ["evaluations", "stop", "chains"],
        ["sensitivity"] = ["method", "levels"],
        ["tune"] = ["accuracy", "members", "methods", "rtol", "step", "rho", "gamma", "kmax"],
    };

    public static IEnumerable<string> Verbs => Keys.Keys;

    public static Mapping Checked(string verb, Mapping section) =>
        Keys.TryGetValue(verb, out string[]? keys) ? section.Allowing(keys) : section;
}
