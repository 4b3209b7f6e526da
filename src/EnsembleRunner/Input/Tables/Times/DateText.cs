using System.Globalization;

namespace EnsembleRunner.Tables;

/// <summary>Reads dates and times of day in their usual spellings, the same under every locale.</summary>
internal static class DateText
{
    private const int Longest = 80;

    private static readonly string[] Months =
    [
        "January", "February", "March", "April", "May", "June",
        "July", "August", "September", "October", "November", "December",
    ];

    private static readonly string[] Weekdays =
        ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

    /// <summary>Reads a date that starts with its year, with an optional time and an optional Z or offset.</summary>
    /// <param name="text">The date, such as <c>2024-01-31 08:15+01:00</c>.</param>
    /// <param name="clock">The date and time as written, with the offset not applied.</param>
    /// <param name="offset">The offset from UTC, if one is written.</param>
    public static bool TryParseIso(string text, out DateTime clock, out TimeSpan? offset)
    {
        clock = default;
        offset = null;
        ReadOnlySpan<char> trimmed = text.AsSpan().Trim();
        bool beginsWithYear = trimmed.IndexOfAnyExceptInRange('0', '9') == 4;
        if (!beginsWithYear || !TryParse(trimmed, out WrittenTime time))
            return false;
        long midnight = time.Date.Midnight(DateOrder.YearFirst);
        if (midnight < 0)
            return false;
        clock = new DateTime(midnight + (time.Clock ?? 0));
        offset = time.Offset;
        return true;
    }

    public static string Format(DateTime date) =>
        date.ToString("yyyy-MM-dd HH:mm:ss.FFFFFFF", CultureInfo.InvariantCulture);

    public static bool TryParse(Cell cell, out WrittenTime time)
    {
        if (cell.Kind is CellKind.Text or CellKind.Number)
            return TryParse(cell.Text, out time);
        time = cell.Kind == CellKind.Clock
            ? new WrittenTime { Clock = cell.Ticks }
            : WrittenTime.Of(new DateTime(cell.Ticks), cell.Kind == CellKind.UtcDate ? TimeSpan.Zero : null);
        return cell.Kind != CellKind.Clock || cell.Ticks is >= 0 and <= TimeSpan.TicksPerDay;
    }

    /// <summary>Reads a date, a time of day, or both. Whether the day exists is left to the caller.</summary>
    public static bool TryParse(ReadOnlySpan<char> text, out WrittenTime time)
    {
        time = default;
        if (text.IsEmpty || text.Length > Longest)
            return false;
        ReadOnlySpan<char> rest = text;
        if (TakeDate(ref rest, out time))
        {
            if (rest.IsEmpty)
                return true;
            if (rest is not ['T' or 't' or '_' or ',' or ' ' or '\u00A0', ..])
                return false;
            rest = rest[1..].TrimStart();
        }
        else
        {
            time = default;
            rest = text;
        }
        if (!TakeClock(ref rest, out long clock) || !TryParseOffset(rest.TrimStart(), out TimeSpan? offset))
            return false;
        time = time with { Clock = clock, Offset = offset };
        return true;
    }

    private static bool TakeDate(ref ReadOnlySpan<char> text, out WrittenTime date)
    {
        date = default;
        if (TakeName(ref text, Weekdays) > 0)
            text = text.TrimStart(", ");
        int month = TakeName(ref text, Months);
        if (month > 0)
        {
            text = text.TrimStart(" .-/");
            if (TakeDigits(ref text, out int day) is not (1 or 2))
                return false;
            text = text.TrimStart(", -/");
            return TakeYear(ref text, month, day, out date);
        }

        int firstLength = TakeDigits(ref text, out int first);
        if (firstLength is not (1 or 2 or 4) || text.IsEmpty || (firstLength == 4 && first < 1000))
            return false;
        char separator = text[0];
        ReadOnlySpan<char> afterName = text.TrimStart(" .-/");
        month = TakeName(ref afterName, Months);
        if (month > 0)
        {
            text = afterName.TrimStart(" .-/,");
            if (firstLength < 4)
                return TakeYear(ref text, month, first, out date);
        }
        else if (separator is not ('-' or '/' or '.') || !Take(ref text, separator)
            || TakeDigits(ref text, out month) is not (1 or 2) || !Take(ref text, separator))
        {
            return false;
        }

        DateShape shape = (firstLength, TakeDigits(ref text, out int third)) switch
        {
            (4, 1 or 2) => DateShape.Certain,
            ( < 4, 4) when third >= 1000 => DateShape.YearLast,
            ( < 4, 2) => DateShape.ShortYear,
            _ => DateShape.None,
        };
        date = new WrittenTime(shape, new DateFields((short)first, (byte)month, (short)third), separator);
        return shape != DateShape.None;
    }

    private static bool TakeYear(ref ReadOnlySpan<char> text, int month, int day, out WrittenTime date)
    {
        int length = TakeDigits(ref text, out int year);
        date = new WrittenTime(DateShape.Certain, new DateFields((short)year, (byte)month, (short)day));
        return length == 2 || (length == 4 && year >= 1000);
    }

    private static bool TakeClock(ref ReadOnlySpan<char> text, out long ticks)
    {
        ticks = 0;
        int minute = 0, second = 0;
        if (TakeDigits(ref text, out int hour) is not (1 or 2))
            return false;
        bool hasMinutes = Take(ref text, ':');
        if (hasMinutes && TakeDigits(ref text, out minute) != 2)
            return false;
        if (hasMinutes && Take(ref text, ':'))
        {
            if (TakeDigits(ref text, out second) != 2)
                return false;
            if (text is ['.' or ',', >= '0' and <= '9', ..])
            {
                text = text[1..];
                for (long unit = TimeSpan.TicksPerSecond / 10; text is [>= '0' and <= '9', ..]; unit /= 10)
                {
                    ticks += (text[0] - '0') * unit;
                    text = text[1..];
                }
            }
        }

        text = text.TrimStart();
        if (text is ['a' or 'A' or 'p' or 'P', 'm' or 'M', ..] or ['a' or 'A' or 'p' or 'P', '.', 'm' or 'M', '.', ..])
        {
            if (hour > 12)
                return false;
            hour = (hour % 12) + (text[0] is 'p' or 'P' ? 12 : 0);
            text = text[(text[1] == '.' ? 4 : 2)..];
        }
        else if (!hasMinutes)
        {
            return false;
        }

        // 24:00 is the end of the day, as loggers write it.
        ticks += ((((hour * 60) + minute) * 60) + second) * TimeSpan.TicksPerSecond;
        return minute < 60 && second < 60 && ticks <= TimeSpan.TicksPerDay;
    }

    private static bool TryParseOffset(ReadOnlySpan<char> text, out TimeSpan? offset)
    {
        offset = null;
        if (text.IsEmpty)
            return true;
        offset = TimeSpan.Zero;
        if (text is "Z" or "z" or "UTC" or "GMT")
            return true;
        if (text.StartsWith("UTC") || text.StartsWith("GMT"))
            text = text[3..];
        int sign = NumberText.IsMinus(text[0]) ? -1 : 1;
        if (sign > 0 && text[0] != '+')
            return false;
        text = text[1..];
        int length = TakeDigits(ref text, out int hours), minutes = 0;
        if (length == 4)
            (hours, minutes) = Math.DivRem(hours, 100);
        else if (length is not (1 or 2) || (Take(ref text, ':') && TakeDigits(ref text, out minutes) != 2))
            return false;
        offset = new TimeSpan(sign * hours, sign * minutes, 0);
        return text.IsEmpty && hours <= 14 && minutes < 60;
    }

    // The name's place from 1, if the text starts with three or more of its letters. Otherwise 0.
    private static int TakeName(ref ReadOnlySpan<char> text, string[] names)
    {
        int length = 0;
        while (length < text.Length && char.IsAsciiLetter(text[length]))
            length++;
        for (int i = 0; length >= 3 && i < names.Length; i++)
        {
            if (names[i].AsSpan().StartsWith(text[..length], StringComparison.OrdinalIgnoreCase))
            {
                text = text[length..];
                return i + 1;
            }
        }
        return 0;
    }

    // Returns how many digits there were. No caller accepts enough of them to overflow.
    private static int TakeDigits(ref ReadOnlySpan<char> text, out int value)
    {
        int length = value = 0;
        while (length < text.Length && char.IsAsciiDigit(text[length]))
            value = (value * 10) + (text[length++] - '0');
        text = text[length..];
        return length;
    }

    private static bool Take(ref ReadOnlySpan<char> text, char wanted)
    {
        if (text.IsEmpty || text[0] != wanted)
            return false;
        text = text[1..];
        return true;
    }
}
