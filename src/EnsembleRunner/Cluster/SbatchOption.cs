using System.Text.RegularExpressions;

namespace EnsembleRunner.Cluster;

/// <summary>One option of <c>sbatch</c>, under its long name and without the dashes.</summary>
internal sealed partial record SbatchOption(string Name, string? Value = null)
{
    private static readonly Dictionary<char, string> ShortWithValue = new()
    {
        ['A'] = "account",
        ['a'] = "array",
        ['B'] = "extra-node-info",
        ['b'] = "begin",
        ['C'] = "constraint",
        ['c'] = "cpus-per-task",
        ['D'] = "chdir",
        ['d'] = "dependency",
        ['e'] = "error",
        ['F'] = "nodefile",
        ['G'] = "gpus",
        ['i'] = "input",
        ['J'] = "job-name",
        ['k'] = "no-kill",
        ['L'] = "licenses",
        ['M'] = "clusters",
        ['m'] = "distribution",
        ['N'] = "nodes",
        ['n'] = "ntasks",
        ['o'] = "output",
        ['p'] = "partition",
        ['q'] = "qos",
        ['S'] = "core-spec",
        ['t'] = "time",
        ['w'] = "nodelist",
        ['x'] = "exclude",
    };

    private static readonly Dictionary<char, string> ShortSwitches = new()
    {
        ['H'] = "hold",
        ['O'] = "overcommit",
        ['Q'] = "quiet",
        ['s'] = "oversubscribe",
        ['v'] = "verbose",
        ['W'] = "wait",
    };

    private static readonly HashSet<string> KnownNames =
    [
        .. ShortWithValue.Values, .. ShortSwitches.Values, .. GpuRequest.Names, .. GpuRequest.DependentNames,
        "exclusive", "export", "mem", "mem-per-cpu", "no-requeue", "open-mode", "requeue", "signal", "test-only",
        "time-min", "wrap",
    ];

    /// <summary>The option as a line of a batch script.</summary>
    public string Directive
    {
        get
        {
            if (Value is null || !Value.AsSpan().ContainsAny(" \"'\\#"))
                return $"#SBATCH {this}\n";
            string escaped = Value
                .Replace("\\", "\\\\", StringComparison.Ordinal)
                .Replace("\"", "\\\"", StringComparison.Ordinal);
            return $"#SBATCH --{Name}=\"{escaped}\"\n";
        }
    }

    /// <summary>Reads what a user would write after <c>#SBATCH</c>.</summary>
    public static List<SbatchOption> Parse(string text, Location where)
    {
        InputException NoOption() => where.Error(
            $"'{Spelling.Shorten(text)}' is not one option of sbatch on one line, such as --qos=long.");

        if (!text.StartsWith('-') || text.Any(char.IsControl))
            throw NoOption();

        // The user's shell has taken the quotes away, so all that follows the equals sign is the value.
        if (LongWithValue().IsMatch(text))
            return [Long(text)];

        List<SbatchOption> options = [];
        foreach (Match match in Word().Matches(text))
        {
            string word = QuotedPart().Replace(match.Value, "$1$2");
            if (word is ['-', '-', _, ..])
                options.Add(Long(word));
            else if (word is ['-', char letter, ..] && char.IsAsciiLetter(letter))
                options.AddRange(Short(word, where));
            else if (options is [.., { Value: null } last])
                options[^1] = last with { Value = word };
            else
                throw NoOption();
        }
        return options;
    }

    /// <summary>The value that counts, which is the last.</summary>
    public static string? ValueIn(IEnumerable<SbatchOption> options, string name) =>
        options.LastOrDefault(option => option.Name == name)?.Value;

    /// <summary>Leaves out what a later option replaces. A site's own options may add up, so they all stay.</summary>
    public static List<SbatchOption> InEffect(IEnumerable<SbatchOption> options)
    {
        List<SbatchOption> kept = [];
        foreach (SbatchOption option in options)
        {
            bool clears = option.Value == "";
            if (clears || KnownNames.Contains(option.Name))
                kept.RemoveAll(earlier => earlier.Name == option.Name);
            kept.Add(option);
        }
        return kept;
    }

    public override string ToString() => Value is null ? $"--{Name}" : $"--{Name}={Value}";

    private static SbatchOption Long(string word)
    {
        string[] parts = word[2..].Split('=', 2);
        return new(FullName(parts[0]), parts.ElementAtOrDefault(1));
    }

    // sbatch accepts any start of a name that fits only one option.
    private static string FullName(string start)
    {
        string[] fitting = [.. KnownNames.Where(name => name.StartsWith(start, StringComparison.Ordinal))];
        return fitting is [string only] ? only : start;
    }

    // Switches may share one dash. The first letter that takes a value takes the rest of the word.
    private static IEnumerable<SbatchOption> Short(string word, Location where)
    {
        for (int i = 1; i < word.Length; i++)
        {
            if (ShortWithValue.TryGetValue(word[i], out string? name))
            {
                string value = word[(i + 1)..].TrimStart('=');
                yield return new(name, value == "" ? null : value);
                yield break;
            }
            if (!ShortSwitches.TryGetValue(word[i], out name))
                throw where.Error($"-{word[i]} is not known as an option of sbatch. Give the option's long name.");
            yield return new(name);
        }
    }

    [GeneratedRegex(@"^--[^\s=]+=")]
    private static partial Regex LongWithValue();

    [GeneratedRegex("""(?:"[^"]*"|'[^']*'|\S)+""")]
    private static partial Regex Word();

    [GeneratedRegex("""(?:"([^"]*)"|'([^']*)')""")]
    private static partial Regex QuotedPart();
}
