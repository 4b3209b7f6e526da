global using static EnsembleRunner.Wording;

using System.Globalization;

namespace EnsembleRunner;

/// <summary>Text for people, written the same under every locale.</summary>
internal static class Wording
{
    public static string Invariant(FormattableString text) => text.ToString(CultureInfo.InvariantCulture);

    /// <summary>"1 member", "1,024 members".</summary>
    public static string Counted(long count, string noun) => Invariant($"{count:N0} {noun}{(count == 1 ? "" : "s")}");
}
