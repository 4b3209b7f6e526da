namespace EnsembleRunner.Studies;

/// <summary>The files of the folder <c>models</c>, which the library carries within it.</summary>
internal static class BundledModels
{
    private const string Prefix = "models/", Suffix = ".yaml";

    public static IEnumerable<string> Names => typeof(BundledModels).Assembly.GetManifestResourceNames()
        .Where(name => name.StartsWith(Prefix, StringComparison.Ordinal))
        .Select(name => name[Prefix.Length..^Suffix.Length]).Order(StringComparer.Ordinal);

    public static string? Text(string name)
    {
        using Stream? stream = typeof(BundledModels).Assembly.GetManifestResourceStream(Prefix + name + Suffix);
        return stream is null ? null : new StreamReader(stream).ReadToEnd();
    }
}
