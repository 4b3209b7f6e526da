using System.Globalization;
using EnsembleRunner.Models;
using EnsembleRunner.Studies.Yaml;
using EnsembleRunner.Tables;

namespace EnsembleRunner.Studies;

/// <summary>Turns durations and dates into the model's time.</summary>
internal sealed class Clock
{
    private const double SecondsInDay = 86400;

    private readonly double? _unit;
    private readonly bool _originHasOffset;
    private TimeSpan? _offset;
    private string? _fileWithOffset, _fileWithoutOffset;

    /// <param name="unit">The model's unit of time in seconds, if it has one.</param>
    /// <param name="origin">The date of t = 0. Without it, the first date that is read becomes the origin.</param>
    public Clock(double? unit, Entry? origin)
    {
        _unit = unit;
        if (origin is null)
            return;
        Origin = DateText.TryParseIso(origin.AsText(), out DateTime date, out _offset)
            ? date
            : throw origin.Mismatch("a date with its year first, such as 2024-03-31 or 2024-03-31 08:00");
        _originHasOffset = _offset is not null;
        Unit(origin.Where, "An origin");
    }

    /// <summary>What the clock on the wall showed at t = 0.</summary>
    public DateTime? Origin { get; private set; }

    public string? OriginText
    {
        get
        {
            string? date = Origin?.ToString("yyyy-MM-dd HH:mm:ss.FFFFFFF", CultureInfo.InvariantCulture);
            if (_offset is not { } offset)
                return date;
            string sign = offset < TimeSpan.Zero ? "-" : "+";
            return date + sign + offset.ToString(@"hh\:mm", CultureInfo.InvariantCulture);
        }
    }

    /// <summary>The length of a day in the model's time, which is taken to be in days if it has no unit.</summary>
    public double Day => SecondsInDay / (_unit ?? SecondsInDay);

    /// <summary>A warning if nothing says how the clocks of two files line up, or null.</summary>
    public string? Doubt => _originHasOffset || _fileWithOffset is null || _fileWithoutOffset is null
        ? null
        : $"The dates in {_fileWithOffset} have an offset from UTC, and those in {_fileWithoutOffset} have none. They "
            + "are taken to be on one clock. Give 'origin' under 'time' the offset of the dates that have none.";

    /// <summary>What the clock on the wall shows at a time, if the study has dates.</summary>
    public string? DateAt(double time)
    {
        if (Origin is not { } origin || _unit is not { } unit)
            return null;
        double ticks = origin.Ticks + Math.Round(time * unit) * TimeSpan.TicksPerSecond;
        bool isInCalendar = ticks > 0 && ticks < DateTime.MaxValue.Ticks;
        return isInCalendar ? DateText.Format(origin.AddSeconds(Math.Round(time * unit))) : null;
    }

    public static double? SecondsIn(string unit) => unit switch
    {
        "s" or "sec" or "second" or "seconds" => 1,
        "min" or "mins" or "minute" or "minutes" => 60,
        "h" or "hr" or "hour" or "hours" => 3600,
        "d" or "day" or "days" => SecondsInDay,
        "week" or "weeks" => 7 * SecondsInDay,
        _ => null,
    };

    /// <summary>A number in the model's unit, or one with a unit of its own such as <c>15 min</c>.</summary>
    public double Duration(Entry entry)
    {
        string text = entry.AsText();
        int split = text.AsSpan().LastIndexOfAnyExceptInRange('a', 'z') + 1;
        if (split == 0 || SecondsIn(text[split..]) is not { } seconds)
            return entry.AsNumber();
        if (IsSum(text[..split], entry.Where))
        {
            throw entry.Error($"In '{Spelling.Shorten(text)}', does the unit cover the whole sum? "
                + "If so, use brackets, as in '(1 + 2) h'. If not, write one number with its unit.");
        }
        double value = Expression.Parse(text[..split], entry.Where).Constant() * seconds
            / Unit(entry.Where, $"'{Spelling.Shorten(text)}'");
        return double.IsFinite(value) ? value : throw entry.Mismatch("a finite duration");
    }

    /// <summary>A duration that may use the model's names, such as <c>tau</c> or <c>tau h</c>.</summary>
    public Expression DurationExpression(Entry entry)
    {
        string text = entry.AsText();
        int split = text.AsSpan().LastIndexOfAnyExceptInRange('a', 'z') + 1;
        if (!EndsInUnit(text[..split], text[split..]))
            return entry.AsExpression();
        Expression amount = Expression.Parse(text[..split], entry.Where);
        if (!amount.Names.Any())
            return Expression.Of(Duration(entry), entry.Where);
        double unit = SecondsIn(text[split..])!.Value / Unit(entry.Where, $"'{Spelling.Shorten(text)}'");
        return amount * Expression.Of(unit, entry.Where);
    }

    public double PositiveDuration(Entry entry)
    {
        double value = Duration(entry);
        return value > 0 ? value : throw entry.Mismatch("a duration above 0");
    }

    /// <summary>A duration from t = 0, or a date.</summary>
    public double Instant(Entry entry)
    {
        string text = entry.AsText();
        if (DateText.TryParseIso(text, out DateTime date, out TimeSpan? offset))
            return SecondsSinceOrigin(date, offset) / Unit(entry.Where, "A date");

        // Read as arithmetic, these would silently give a number.
        if (LooksLikeDate(text, '/') || LooksLikeDate(text, '-'))
            throw entry.Mismatch("a number, or a valid date written as 2024-03-31");
        return Duration(entry);
    }

    /// <summary>A table's times in the model's. Its own array is reused.</summary>
    public double[] Times(NumberTable table, Location where, string? path = null)
    {
        if (table.FirstDate is not { } first)
            return table.Times;
        double unit = Unit(where, "This file has dates, so it");
        if (table.Offset is null)
            _fileWithoutOffset ??= path;
        else
            _fileWithOffset ??= path;
        double shift = SecondsSinceOrigin(first + (table.Offset ?? TimeSpan.Zero), table.Offset);
        for (int i = 0; i < table.Times.Length; i++)
            table.Times[i] = (table.Times[i] + shift) / unit;
        return table.Times;
    }

    // The h is no unit in 'tau_h', 'k2h' or '2 * h'.
    private static bool EndsInUnit(string amount, string unit)
    {
        if (SecondsIn(unit) is null || amount.TrimEnd() is not [.., char last])
            return false;
        bool isApart = amount[^1] is ' ' or ')' || double.TryParse(amount, CultureInfo.InvariantCulture, out _);
        return isApart && (char.IsLetterOrDigit(last) || last is ')' or '.' or '_');
    }

    private static bool LooksLikeDate(string text, char separator)
    {
        static bool IsDigits(string part) => part.Length > 0 && part.All(char.IsAsciiDigit);
        static bool IsYear(string part) => part.Length == 4 && part[..2] is "19" or "20";

        string[] parts = text.Split(separator);
        if (parts.Length != 3 || !Array.TrueForAll(parts, IsDigits))
            return false;
        if (IsYear(parts[0]) || IsYear(parts[2]))
            return true;

        // The year may have two digits, but 1/24/60 is a minute in days.
        return Array.TrueForAll(parts, part => part.Length <= 2) && parts[2].Length == 2 && parts[2] != "60";
    }

    // Whether a plus or minus stands between two terms, outside all brackets.
    private static bool IsSum(string text, Location where)
    {
        Tokenizer tokens = new(text, where);
        int depth = 0;
        bool followsTerm = false;
        for (tokens.Advance(); tokens.Kind != TokenKind.End; tokens.Advance())
        {
            bool isSymbol = tokens.Kind == TokenKind.Symbol;
            if (isSymbol && tokens.Token is "+" or "-" && followsTerm && depth == 0)
                return true;
            if (isSymbol && tokens.Token == "(")
                depth++;
            if (isSymbol && tokens.Token == ")")
                depth--;
            followsTerm = !isSymbol || tokens.Token == ")";
        }
        return false;
    }

    // A date without an offset is taken to be on the origin's clock, and an origin without one on the first date's.
    private double SecondsSinceOrigin(DateTime date, TimeSpan? offset)
    {
        Origin ??= date;
        _offset ??= offset;
        return (date - Origin.Value - (offset - _offset ?? TimeSpan.Zero)).TotalSeconds;
    }

    private double Unit(Location where, string subject) => _unit ?? throw where.Error(
        $"{subject} needs the model's unit of time. Give the model a 'time_unit': second, minute, hour or day.");
}
