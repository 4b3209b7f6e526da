namespace EnsembleRunner;

/// <summary>Words for messages about a name that is not known.</summary>
internal static class Spelling
{
    private const int LongestCompared = 200;
    public const int MaxListed = 16;

    /// <summary>A sentence that offers the likely spelling, or else lists what is known.</summary>
    public static string Hint(string unknown, IEnumerable<string> known)
    {
        string[] names = [.. known];
        if (Nearest(unknown, names) is { } nearest)
            return $"Did you mean '{nearest}'?";
        return names.Length == 0 ? "There are none." : $"Choose from: {List(names)}.";
    }

    /// <summary>Text with the micro, ohm, kelvin and angstrom signs as the letters that they look like.</summary>
    public static string AsName(string text) =>
        text.Replace('\u00B5', '\u03BC').Replace('\u2126', '\u03A9').Replace('\u212A', 'K').Replace('\u212B', '\u00C5');

    public static string List(IReadOnlyCollection<string> names) =>
        string.Join(", ", names.Take(MaxListed).Select(Shorten))
        + (names.Count > MaxListed ? $" and {names.Count - MaxListed} more" : "");

    /// <summary>Users' text made safe for one line of a terminal.</summary>
    public static string Shorten(string text) =>
        string.Concat(text.Take(80).Select(c => char.IsControl(c) ? ' ' : c)) + (text.Length > 80 ? "..." : "");

    public static string? Nearest(string unknown, IEnumerable<string> known)
    {
        if (unknown.Length > LongestCompared)
            return null;
        int allowed = (unknown.Length + 1) / 3;
        string folded = unknown.ToUpperInvariant();
        return known
            .Where(name => Math.Abs(name.Length - unknown.Length) <= allowed)
            .Select(name => (Name: name, Edits: Edits(folded, name.ToUpperInvariant())))
            .Where(candidate => candidate.Edits <= allowed)
            .OrderBy(candidate => candidate.Edits)
            .Select(candidate => candidate.Name)
            .FirstOrDefault();
    }

    // Insertions, deletions, replacements and swaps of neighbours each count as one.
    private static int Edits(string a, string b)
    {
        int[] older = new int[b.Length + 1], previous = [.. Enumerable.Range(0, b.Length + 1)];
        for (int i = 1; i <= a.Length; i++)
        {
            int[] row = new int[b.Length + 1];
            row[0] = i;
            for (int j = 1; j <= b.Length; j++)
            {
                int replace = previous[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
                row[j] = Math.Min(replace, Math.Min(previous[j], row[j - 1]) + 1);
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                    row[j] = Math.Min(row[j], older[j - 2] + 1);
            }
            (older, previous) = (previous, row);
        }
        return previous[b.Length];
    }
}
