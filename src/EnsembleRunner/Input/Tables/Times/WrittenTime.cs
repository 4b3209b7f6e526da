namespace EnsembleRunner.Tables;

internal enum DateShape
{
    /// <summary>A time of day alone.</summary>
    None,

    /// <summary>The fields are the year, the month and the day.</summary>
    Certain,

    /// <summary>As 01/02/2024, where day and month can swap.</summary>
    YearLast,

    /// <summary>As 01/02/24, where the year could also come first.</summary>
    ShortYear,
}

internal enum DateOrder
{
    DayFirst,
    MonthFirst,
    YearFirst,
}

/// <summary>The three numbers of a date, in the order written.</summary>
internal readonly record struct DateFields(short First, byte Second, short Third)
{
    // The same pivot as in .NET's invariant calendar, which reads the dates that `date_format` describes.
    private const int LastShortYear = 2049;

    public static DateFields Of(DateTime date) => new((short)date.Year, (byte)date.Month, (short)date.Day);

    /// <summary>The ticks of the day's start, or -1 if there is no such day.</summary>
    public long Midnight(DateOrder order)
    {
        (int year, int month, int day) = order switch
        {
            DateOrder.DayFirst => (Third, Second, First),
            DateOrder.MonthFirst => (Third, First, Second),
            _ => ((int)First, (int)Second, (int)Third),
        };
        if (year < 100)
            year += year + 2000 <= LastShortYear ? 2000 : 1900;
        bool exists = year is >= 1000 and < 9999 && month is >= 1 and <= 12
            && day >= 1 && day <= DateTime.DaysInMonth(year, month);
        return exists ? new DateTime(year, month, day).Ticks : -1;
    }
}

/// <summary>A date, a time of day or both, before the order of day and month is known.</summary>
internal readonly record struct WrittenTime(DateShape Shape, DateFields Date, char Separator = '-')
{
    /// <summary>Ticks after midnight, if a time of day is written.</summary>
    public long? Clock { get; init; }

    public TimeSpan? Offset { get; init; }

    public static WrittenTime Of(DateTime date, TimeSpan? offset) => new(DateShape.Certain, DateFields.Of(date))
    {
        Clock = date.TimeOfDay.Ticks,
        Offset = offset,
    };
}
