using System.Text.RegularExpressions;

namespace EnsembleRunner.Tests.Manual;

/// <summary>A fenced block. One that opens with <c>```yaml name.yaml</c> is a file for the reader to save.</summary>
internal sealed record Block(string Language, string File, string Text)
{
    public string[] Lines => Text.Split('\n', StringSplitOptions.RemoveEmptyEntries);
}

/// <summary>A Markdown file of the manual, by its path in the repository.</summary>
internal sealed partial record Page(string Name)
{
    public static IEnumerable<Page> All => Directory.GetFiles(Repository.PathOf("docs"), "*.md")
        .Select(path => $"docs/{Path.GetFileName(path)}").Order(StringComparer.Ordinal)
        .Concat(["README.md", "src/EnsembleRunner/README.md", "src/EnsembleRunner.Cli/README.md"])
        .Select(name => new Page(name));

    public IEnumerable<Block> Blocks => Fenced().Matches(File.ReadAllText(Repository.PathOf(Name)))
        .Select(block => new Block(block.Groups[1].Value, block.Groups[2].Value, block.Groups[3].Value));

    /// <summary>The arguments of each line that calls the command.</summary>
    public IEnumerable<string[]> Commands => Blocks.Where(block => block.Language == "sh")
        .SelectMany(block => block.Lines).Select(Arguments).OfType<string[]>();

    public static TheoryData<string> Names(Func<Page, bool> wanted) => [.. All.Where(wanted).Select(page => page.Name)];

    /// <summary>What a shell's line passes to the command, or null if it calls something else.</summary>
    public static string[]? Arguments(string line) => Call().Match(line) is { Success: true } call
        ? call.Groups[1].Value.Split(' ', StringSplitOptions.RemoveEmptyEntries)
        : null;

    [GeneratedRegex(@"^```(\w*) ?(.*)\n((?s:.*?))^```$", RegexOptions.Multiline)]
    private static partial Regex Fenced();

    // The arguments end at a redirection or a comment.
    [GeneratedRegex(@"^(?:(?:\S*/)?ensemble|dotnet run .*EnsembleRunner\.Cli --) ([^>#]*)")]
    private static partial Regex Call();
}
