using EnsembleRunner.Tables.Formats;

namespace EnsembleRunner.Tables;

/// <summary>Gathers a column's dates as written, and settles the order of their fields once it has them all.</summary>
internal sealed class DateColumn(RowSource rows, NumberColumn column, DateFormat? format, DateOrder? hint)
{
    private const string AskForFormat = "Set `date_format`, for example to dd/MM/yyyy or MM/dd/yyyy.";

    private readonly GrowingArray<DateFields> dates = new();
    private readonly GrowingArray<long> clocks = new();

    // Only the changes are kept: an offset changes twice a year.
    private readonly List<(int Row, TimeSpan Offset)> offsets = [];

    // For each order, the first cell that it cannot read.
    private readonly QuotedCell?[] refutations = new QuotedCell?[3];
    private readonly DateOrder? stated = format?.Order ?? hint;
    private WrittenTime first;
    private QuotedCell firstCell = new(0, "");

    public void Add(WrittenTime time)
    {
        if (dates.Count == 0)
        {
            first = time;
            firstCell = Current();
        }
        if ((time.Offset is null) != (first.Offset is null))
            throw Unlike("only one of them has an offset from UTC. Write all the times alike.");
        if (format?.Order is { } order && time.Shape != DateShape.Certain)
        {
            long midnight = time.Date.Midnight(order);
            if (midnight < 0 || (order == DateOrder.YearFirst && time.Shape == DateShape.YearLast))
                throw Error(Current(), $"does not fit the `date_format` '{format.Setting}'.");
            time = time with { Shape = DateShape.Certain, Date = DateFields.Of(new DateTime(midnight)) };
            first = first with { Shape = DateShape.Certain };
        }
        if (time.Shape != first.Shape)
        {
            throw Unlike("they are written in different ways. A spreadsheet may have converted some of the dates, "
                + "swapping day and month. Check them, then write them alike or set `date_format`.");
        }

        if (dates.Count == 0 || time.Date != dates[dates.Count - 1])
            RuleOutOrders(time);
        if (time.Offset is { } offset && (offsets.Count == 0 || offsets[^1].Offset != offset))
            offsets.Add((dates.Count, offset));
        dates.Add(time.Date);
        clocks.Add(time.Clock ?? 0);
    }

    /// <summary>Each row's seconds after the earliest date, which is in UTC if it has an offset.</summary>
    public (double[] Seconds, DateTime Earliest, TimeSpan? Offset) Finish(TableNotes notes)
    {
        DateOrder order = DateOrder.YearFirst;
        if (first.Shape != DateShape.Certain)
        {
            (order, string reason) = Settle();
            notes.Description.Add($"dates: {Name(order)}, {reason}");
        }
        long[] ticks = clocks.Drain();
        int earliest = 0;
        for (int row = 0, change = -1; row < ticks.Length; row++)
        {
            if (change + 1 < offsets.Count && offsets[change + 1].Row == row)
                change++;
            ticks[row] += dates[row].Midnight(order) - (change < 0 ? 0 : offsets[change].Offset.Ticks);
            if (ticks[row] < ticks[earliest])
                earliest = row;
        }
        double[] seconds = new double[ticks.Length];
        for (int row = 0; row < ticks.Length; row++)
            seconds[row] = (ticks[row] - ticks[earliest]) / (double)TimeSpan.TicksPerSecond;
        TimeSpan? offset = offsets.Count == 0 ? null : offsets.FindLast(change => change.Row <= earliest).Offset;
        return (seconds, new DateTime(ticks[earliest]), offset);
    }

    private static string Name(DateOrder order) => order switch
    {
        DateOrder.DayFirst => "day first",
        DateOrder.MonthFirst => "month first",
        _ => "year first",
    };

    private DateOrder[] OrdersToConsider() => first.Shape switch
    {
        DateShape.Certain => [DateOrder.YearFirst],
        DateShape.YearLast => [DateOrder.DayFirst, DateOrder.MonthFirst],
        _ => [DateOrder.DayFirst, DateOrder.MonthFirst, DateOrder.YearFirst],
    };

    private void RuleOutOrders(WrittenTime time)
    {
        bool exists = false, anyOrderLeft = false;
        for (DateOrder order = DateOrder.DayFirst; order <= DateOrder.YearFirst; order++)
        {
            bool fits = time.Date.Midnight(order) >= 0
                && time.Shape != (order == DateOrder.YearFirst ? DateShape.YearLast : DateShape.Certain);
            if (!fits)
                refutations[(int)order] ??= Current();
            exists |= fits;
            anyOrderLeft |= refutations[(int)order] is null;
        }
        if (!exists)
            throw Error(Current(), "is not a day of the calendar.");
        if (!anyOrderLeft)
            throw NoOrderFits();
    }

    private (DateOrder Order, string Reason) Settle()
    {
        if (stated is { } hinted)
        {
            return refutations[(int)hinted] is { } cell
                ? throw Error(cell, $"cannot be read {Name(hinted)}, as the header says it should. {AskForFormat}")
                : (hinted, "as the header says");
        }

        List<DateOrder> orders = [.. OrdersToConsider().Where(order => refutations[(int)order] is null)];
        if (orders is [DateOrder.YearFirst] && refutations[(int)DateOrder.DayFirst]!.Line != firstCell.Line)
            throw NoOrderFits();
        var readings = new DateOrderComparison(dates, clocks);
        if (orders is [_, .., DateOrder.YearFirst] && !readings.SuggestYearFirst(orders, first.Separator))
            orders.Remove(DateOrder.YearFirst);

        if (orders is [var only])
            return (only, "since no other order fits");
        if (first.Separator == '.' && orders is [DateOrder.DayFirst, DateOrder.MonthFirst])
            return (DateOrder.DayFirst, "since they have dots");
        if (readings.AreTheSame(orders))
            return (orders[0], "which is the same as any other order");
        if (orders.FindAll(readings.RunAcrossMidnight) is [var running])
            return (running, "since the rows then run on across midnight");
        throw Error(firstCell, $"and the other dates fit both {Name(orders[0])} and {Name(orders[1])}. {AskForFormat}");
    }

    private InputException NoOrderFits()
    {
        QuotedCell day = refutations[(int)DateOrder.DayFirst]!, month = refutations[(int)DateOrder.MonthFirst]!;
        return Error(day, $"cannot be read day first, and {month.Text} on line {month.Line} cannot be read month "
            + "first. Correct the one that is wrong, or set `date_format`.");
    }

    private QuotedCell Current() => new(rows.Line, rows[column.Index].Quoted);

    private InputException Unlike(string how) =>
        Error(Current(), $"does not go with {firstCell.Text} on line {firstCell.Line}: {how}");

    private InputException Error(QuotedCell cell, string problem) =>
        rows.Error(cell.Line, $"{cell.Text} in {column.Label} {problem}");

    private sealed record QuotedCell(int Line, string Text);
}
