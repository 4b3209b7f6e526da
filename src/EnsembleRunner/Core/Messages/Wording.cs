global using static EnsembleRunner.Wording;

using System.Globalization;

namespace EnsembleRunner;

/// <summary>Text for people, written the same under every locale.</summary>
internal static class Wording
{
    public static string Invariant(FormattableString text) => text.ToString(CultureInfo.InvariantCulture);

    /// <summary>"1 member", "1,024 members". Beside a line number, a count reads better with no separator.</summary>
    public static string Counted(long count, string noun, bool grouped = true)
    {
        string number = count.ToString(grouped ? "N0" : "D", CultureInfo.InvariantCulture);
        return count == 1 ? $"{number} {noun}" : $"{number} {noun}s";
    }
}
