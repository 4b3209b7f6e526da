using System.Globalization;
using System.Text;

namespace EnsembleRunner.Tables;

/// <summary>The <c>date_format</c> setting: a pattern, or a word for what the time column's numbers mean.</summary>
internal sealed class DateFormat
{
    private const int Longest = 100;
    private const string StrftimeCodes = "YymdebBHIMSpzfaA";

    private static readonly string[] StrftimePatterns =
        ["yyyy", "yy", "MM", "dd", "d", "MMM", "MMMM", "HH", "hh", "mm", "ss", "tt", "zzz", "FFFFFFF", "ddd", "dddd"];

    private readonly string? pattern;

    // What a number counts, and from when.
    private readonly (DateTime Zero, long Ticks, TimeSpan? Offset)? serial;

    public DateFormat(string setting, Location declaredAt)
    {
        Setting = Spelling.Shorten(setting);
        string word = setting.Trim().ToLowerInvariant();
        IsPlainNumber = word == "number";
        serial = word switch
        {
            "excel" => (new DateTime(1899, 12, 30), TimeSpan.TicksPerDay, null),
            "unix" => (DateTime.UnixEpoch, TimeSpan.TicksPerSecond, TimeSpan.Zero),
            "unix-ms" => (DateTime.UnixEpoch, TimeSpan.TicksPerMillisecond, TimeSpan.Zero),
            _ => null,
        };
        if (IsPlainNumber || serial is not null)
            return;

        pattern = setting.Length > Longest ? "" : Normalize(setting.Trim());
        string fields = string.Concat(pattern.Replace("ddd", "").Where(c => c is 'y' or 'M' or 'd').Distinct());
        if (!fields.Contains('y') || !fields.Contains('M') || !IsValid(pattern))
        {
            throw declaredAt.Error($"the `date_format` '{Setting}' is not understood. Give a pattern with a year "
                + "and a month, such as dd/MM/yyyy, or one of: excel, unix, unix-ms, number.");
        }
        Order = fields switch
        {
            "dMy" => DateOrder.DayFirst,
            "Mdy" => DateOrder.MonthFirst,
            "yMd" => DateOrder.YearFirst,
            _ => null,
        };
    }

    public string Setting { get; }

    public DateOrder? Order { get; }

    /// <summary>Whether the times are model time, however much they look like dates.</summary>
    public bool IsPlainNumber { get; }

    /// <summary>The order that a header or a unit states, as in "Date (MM/DD/YYYY)" or "Datum TT.MM.JJ".</summary>
    public static DateOrder? OrderHintedBy(string header)
    {
        // Each word without its repeated letters, so that DD/MM/YYYY becomes D M Y and DDMMYY becomes DMY.
        var words = new StringBuilder(" ");
        foreach (char c in header.ToUpperInvariant() + " ")
        {
            char kept = char.IsLetter(c) ? c : ' ';
            if (kept != words[^1])
                words.Append(kept);
        }
        string text = words.ToString();
        return Has(" D M Y ", " DMY ", " T M J ", " D M J ", " J M A ", " D M A ", " G M A ") ? DateOrder.DayFirst
            : Has(" M D Y ", " MDY ") ? DateOrder.MonthFirst
            : Has(" Y M D ", " YMD ", " J M T ", " A M J ") ? DateOrder.YearFirst
            : null;

        bool Has(params string[] hints) => hints.Any(hint => text.Contains(hint, StringComparison.Ordinal));
    }

    /// <summary>Reads a cell by the pattern or, failing that, as any date whose fields come in its order.</summary>
    public bool TryParse(Cell cell, out WrittenTime time)
    {
        time = default;
        if (cell.Kind is not (CellKind.Text or CellKind.Number))
            return DateText.TryParse(cell, out time);
        if (serial is not null && cell.IsNumber)
            return TryParseSerial(cell, out time);
        return TryParseExactly(cell.Kind == CellKind.Number ? cell.ToString() : cell.Text, out time)
            || (DateText.TryParse(cell, out time) && (Order is not null || pattern is null || time.Shape == default));
    }

    public bool TryParseExactly(ReadOnlySpan<char> text, out WrittenTime time)
    {
        time = default;
        if (pattern is null || !DateTimeOffset.TryParseExact(text, pattern, CultureInfo.InvariantCulture,
            DateTimeStyles.AssumeUniversal | DateTimeStyles.AllowWhiteSpaces, out DateTimeOffset date))
        {
            return false;
        }
        time = WrittenTime.Of(date.DateTime, pattern.AsSpan().ContainsAny("zZK") ? date.Offset : null);
        return date.Year >= 1000;
    }

    // People write DD/MM/YYYY, dd/mm/yyyy hh:mm and %d/%m/%Y. To .NET, mm would be minutes and hh a 12-hour clock.
    private static string Normalize(string setting)
    {
        for (int i = 0; i < StrftimeCodes.Length; i++)
            setting = setting.Replace($"%{StrftimeCodes[i]}", StrftimePatterns[i]);
        setting = setting.Replace("AM/PM", "tt", StringComparison.OrdinalIgnoreCase);
        bool hasHalfDays = setting.Contains("tt", StringComparison.Ordinal), afterHours = false, inQuotes = false;
        char[] letters = setting.ToCharArray();
        for (int i = 0; i < letters.Length; i++)
        {
            inQuotes ^= letters[i] == '\'';
            if (inQuotes)
                continue;
            char lower = char.ToLowerInvariant(letters[i]);
            afterHours = lower == 'h' || (afterHours && lower is not ('y' or 'd' or 's' or ' '));
            letters[i] = lower switch
            {
                'y' or 'd' or 's' => lower,
                'h' => hasHalfDays ? 'h' : 'H',
                'm' => afterHours ? 'm' : 'M',
                _ => letters[i],
            };
        }
        return new string(letters);
    }

    private static bool IsValid(string pattern)
    {
        try
        {
            return DateTimeOffset.UnixEpoch.ToString(pattern, CultureInfo.InvariantCulture).Length > 0;
        }
        catch (FormatException)
        {
            return false;
        }
    }

    private bool TryParseSerial(Cell cell, out WrittenTime time)
    {
        time = default;
        (DateTime zero, long unit, TimeSpan? offset) = serial!.Value;
        double count = NumberText.TryParse(cell.Text, out NumberText number) ? number.Value : cell.Number;

        // A day's fraction is printed with few digits, so it is rounded to the second.
        long step = unit == TimeSpan.TicksPerDay ? TimeSpan.TicksPerSecond : TimeSpan.TicksPerMillisecond;
        double ticks = count * unit;
        if (number.IsAmbiguous || ticks < 0 || ticks >= DateTime.MaxValue.Ticks - zero.Ticks - TimeSpan.TicksPerDay)
            return false;
        long rounded = (long)Math.Round(ticks / step) * step;
        time = unit == TimeSpan.TicksPerDay && count <= 1
            ? new WrittenTime { Clock = rounded }
            : WrittenTime.Of(zero.AddTicks(rounded), offset);
        return true;
    }
}
