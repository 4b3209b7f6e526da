using System.Text;

namespace EnsembleRunner.Tables;

/// <summary>Matches names to a row's cells: exactly first, then ignoring case and spaces.</summary>
internal sealed class WantedNames
{
    private readonly HashSet<string> exact = new(StringComparer.Ordinal);
    private readonly Dictionary<string, List<string>> byFolded = new(StringComparer.Ordinal);

    public WantedNames(IEnumerable<string> names)
    {
        foreach (string name in names)
        {
            if (!exact.Add(name))
                continue;
            string folded = Fold(name);
            if (!byFolded.TryGetValue(folded, out List<string>? alike))
                byFolded[folded] = alike = [];
            alike.Add(name);
        }
    }

    public static string Fold(ReadOnlySpan<char> name)
    {
        var folded = new StringBuilder(name.Length);
        foreach (char c in name)
        {
            // The micro sign of keyboards and the Greek letter look the same.
            if (!char.IsWhiteSpace(c))
                folded.Append(char.ToUpperInvariant(c == '\u00B5' ? '\u03BC' : c));
        }
        return folded.ToString();
    }

    /// <summary>Each name's column. If a name could have two, or a column two names, the doubt says so.</summary>
    public (Dictionary<string, int> Columns, string? Doubt) Match(string[] headers)
    {
        Dictionary<string, int> columns = new(StringComparer.Ordinal);
        string? doubt = null;
        for (int column = 0; column < headers.Length; column++)
        {
            string header = headers[column];
            if (exact.Contains(header) && !columns.TryAdd(header, column))
            {
                doubt ??= $"columns {columns[header] + 1} and {column + 1} are both called "
                    + $"'{Spelling.Shorten(header)}'. Rename one of them.";
            }
        }

        HashSet<string> loose = new(StringComparer.Ordinal);
        for (int column = 0; column < headers.Length; column++)
        {
            string header = headers[column];
            if (exact.Contains(header) || !byFolded.TryGetValue(Fold(header), out List<string>? alike))
                continue;
            List<string> free = alike.FindAll(name => !columns.ContainsKey(name) || loose.Contains(name));
            if (free.Count == 0)
                continue;
            if (free.Count > 1)
            {
                doubt ??= $"column '{Spelling.Shorten(header)}' could be '{free[0]}' or '{free[1]}'. "
                    + "Spell it exactly, or name it under `columns`.";
            }
            if (!columns.TryAdd(free[0], column))
            {
                doubt ??= $"'{free[0]}' could be column '{Spelling.Shorten(headers[columns[free[0]]])}' or "
                    + $"'{Spelling.Shorten(header)}'. Spell it exactly, or name one of them under `columns`.";
            }
            loose.Add(free[0]);
        }
        return (columns, doubt);
    }
}
