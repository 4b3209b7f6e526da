namespace EnsembleRunner.Tables;

/// <summary>Compares the times that come of reading the same dates in different orders.</summary>
internal sealed class DateOrderComparison(GrowingArray<DateFields> dates, GrowingArray<long> clocks)
{
    private const long ShortNight = 6 * TimeSpan.TicksPerHour;

    public bool AreTheSame(List<DateOrder> orders)
    {
        for (int row = 0; row < dates.Count; row++)
        {
            foreach (DateOrder order in orders)
            {
                if (dates[row].Midnight(order) != dates[row].Midnight(orders[0]))
                    return false;
            }
        }
        return true;
    }

    /// <summary>
    /// Nearly every date like 13/01/24 could start with its year. That is taken seriously only if it packs the dates
    /// closer than any other order, or as close and they have dashes.
    /// </summary>
    public bool SuggestYearFirst(List<DateOrder> orders, char separator)
    {
        long others = orders.Where(order => order != DateOrder.YearFirst).Min(Span), own = Span(DateOrder.YearFirst);
        return own < others || (own == others && separator == '-');
    }

    /// <summary>
    /// Whether some day follows the one before it by an ordinary step. Less than 24 hours would not be enough: samples
    /// taken on the first of each month, an hour earlier each time, would pass for consecutive days.
    /// </summary>
    public bool RunAcrossMidnight(DateOrder order)
    {
        long[] times = new long[dates.Count];
        for (int row = 0; row < times.Length; row++)
            times[row] = dates[row].Midnight(order) + clocks[row];
        Array.Sort(times);

        long shortestAcross = long.MaxValue, sumWithin = 0, stepsWithin = 0;
        for (int row = 1; row < times.Length; row++)
        {
            long step = times[row] - times[row - 1];
            if (times[row] / TimeSpan.TicksPerDay != times[row - 1] / TimeSpan.TicksPerDay)
                shortestAcross = Math.Min(shortestAcross, step);
            else if (step > 0)
            {
                sumWithin = sumWithin + step;
                stepsWithin = stepsWithin + 1;
            }
        }
        return shortestAcross <= Math.Max(ShortNight, 1.5 * sumWithin / Math.Max(stepsWithin, 1));
    }

    private long Span(DateOrder order)
    {
        long min = long.MaxValue, max = 0;
        for (int row = 0; row < dates.Count; row++)
        {
            long midnight = dates[row].Midnight(order);
            min = Math.Min(min, midnight);
            max = Math.Max(max, midnight);
        }
        return max - min;
    }
}
