using System.Globalization;
using System.Text.RegularExpressions;

namespace EnsembleRunner.Tables;

/// <summary>The offset from UTC that a header gives for its dates, as in "Date Time, GMT-05:00".</summary>
internal static partial class HeaderOffset
{
    private const int MaxHours = 14;

    public static TimeSpan? In(string header)
    {
        Match match = Pattern().Match(header);
        if (!match.Success)
            return null;
        int hours = Number(match.Groups["hours"]), minutes = Number(match.Groups["minutes"]);
        if (hours > MaxHours)
            return null;
        TimeSpan offset = new(hours, minutes, 0);
        return match.Groups["sign"].Value is "-" or "−" ? -offset : offset;
    }

    private static int Number(Group digits) =>
        digits.Success ? int.Parse(digits.ValueSpan, CultureInfo.InvariantCulture) : 0;

    // Nothing like a number may follow, so that an offset in another form is not read in part.
    [GeneratedRegex(
        "(?<![a-z])(?:UTC|GMT)(?: ?(?<sign>[-+−]) ?(?<hours>[0-9]{1,2})(?::?(?<minutes>[0-5][0-9]))?)?"
        + "(?![a-z/]| ?[-+−.,:]? ?[0-9])",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Pattern();
}
