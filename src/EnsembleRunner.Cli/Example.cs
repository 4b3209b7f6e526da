using System.Reflection;
using System.Text.RegularExpressions;

namespace EnsembleRunner.Cli;

/// <summary>
/// A folder of <c>examples</c>, which the command carries within it. The first line of its study is its summary, and
/// the indented comments below that are its commands.
/// </summary>
internal sealed partial record Example(string Name)
{
    private const string StudyFile = "study.yaml", CommandMark = "#   ensemble ";
    private const string SchemaLine = "# yaml-language-server: $schema=study.schema.json\n";

    private static readonly Assembly Carrier = typeof(Example).Assembly;

    // A build on Windows writes the folders with backslashes.
    private static readonly Dictionary<string, string> Resources =
        Carrier.GetManifestResourceNames().ToDictionary(name => name.Replace('\\', '/'));

    public static IEnumerable<Example> All => Resources.Keys.Select(path => path.Split('/'))
        .Where(parts => parts is ["examples", _, StudyFile]).Select(parts => parts[1])
        .Order(StringComparer.Ordinal).Select(name => new Example(name));

    public string Summary => Lines[0].TrimStart('#', ' ');

    public IEnumerable<string> Commands =>
        Lines.Where(line => line.StartsWith(CommandMark, StringComparison.Ordinal)).Select(line => line[4..]);

    public IEnumerable<string> Verbs => Commands.Select(command => command.Split(' ')[1]).Distinct();

    private string[] Lines => Text($"examples/{Name}/{StudyFile}").Split('\n');

    /// <summary>The text of each file that the example needs in a folder of its own, the study first.</summary>
    public List<(string Name, string Text)> Files()
    {
        List<(string Name, string Text)> files = [];
        foreach ((string name, string text) in In($"examples/{Name}/").OrderBy(file => file.Name != StudyFile))
        {
            if (!name.EndsWith(".yaml", StringComparison.Ordinal))
            {
                files.Add((name, text));
                continue;
            }
            // Data that examples share comes along, and its comment stays in its column.
            files.Add((name, SchemaLine + SharedData().Replace(text, "${name}        ")));
            files.AddRange(SharedData().Matches(text).Select(use => use.Groups["name"].Value)
                .Select(shared => (shared, Text($"examples/data/{shared}"))));
        }
        return [.. files.Distinct(), .. In("schema/")];
    }

    private static IEnumerable<(string Name, string Text)> In(string folder) => Resources.Keys
        .Where(path => path.StartsWith(folder, StringComparison.Ordinal)).Order(StringComparer.Ordinal)
        .Select(path => (path[folder.Length..], Text(path)));

    private static string Text(string path)
    {
        using StreamReader reader = new(Carrier.GetManifestResourceStream(Resources[path])!);
        return reader.ReadToEnd();
    }

    [GeneratedRegex(@"\.\./data/(?<name>[\w.-]+)")]
    private static partial Regex SharedData();
}
