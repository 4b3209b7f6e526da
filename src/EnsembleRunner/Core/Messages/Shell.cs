namespace EnsembleRunner;

/// <summary>Writes words for a POSIX shell.</summary>
internal static class Shell
{
    /// <summary>The text as one word, in quotes unless it is plain.</summary>
    public static string Quoted(string text) =>
        text.Length > 0 && text.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_' or '.' or '/' or ':' or ',')
            ? text
            : $"'{text.Replace("'", "'\\''", StringComparison.Ordinal)}'";
}
