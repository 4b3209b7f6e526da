using EnsembleRunner.Tables.Formats;

namespace EnsembleRunner.Tables;

/// <summary>Puts rows in the order of their times, and merges the repeated times of a series.</summary>
internal sealed class TimeOrder(RowSource rows, double[] times, double[][] values, int[] lines, TableNotes notes)
{
    // With one step back in this many rows or more, the file is meant to be in order and a time may be mistyped.
    private const int RowsForEachSlip = 4;
    private const int MaxSlips = 3;

    // How many times the span of the other dates counts as far.
    private const int DistantSpans = 10;

    public double[] Times => times;

    public int[] Lines => lines;

    public void Sort()
    {
        int falls = 0, rises = 0, firstFall = 0, firstRise = 0;
        for (int row = times.Length - 1; row > 0; row--)
        {
            if (times[row] < times[row - 1])
            {
                falls = falls + 1;
                firstFall = row;
            }
            else if (times[row] > times[row - 1])
            {
                rises = rises + 1;
                firstRise = row;
            }
        }
        if (falls == 0)
            return;

        (int slips, int slip) = falls <= rises ? (falls, firstFall) : (rises, firstRise);
        if (slips is > 0 and <= MaxSlips && times.Length >= slips * RowsForEachSlip)
        {
            notes.Warnings.Add(rows.Warning(lines[slip], $"the times here and on line {lines[slip - 1]} break the "
                + "order of the others. The rows are sorted, but check for a mistyped time."));
        }
        notes.Description.Add(rises == 0 ? "sorted: the rows were newest first" : "sorted: the rows were mixed");

        int[] order = rises == 0 ? Reverse() : SortStably();
        double[] spare = new double[order.Length];
        for (int column = 0; column < values.Length; column++)
        {
            for (int row = 0; row < order.Length; row++)
                spare[row] = values[column][order[row]];
            (values[column], spare) = (spare, values[column]);
        }
        for (int row = 0; row < order.Length; row++)
            order[row] = lines[order[row]];
        lines = order;
    }

    /// <summary>A mistyped year on the first or last row breaks no order, but leaves that row far out.</summary>
    public void WarnOfDistantEnds()
    {
        if (times.Length <= RowsForEachSlip)
            return;
        double inner = times[^2] - times[1], before = times[1] - times[0], after = times[^1] - times[^2];
        if (inner > 0 && Math.Max(before, after) > DistantSpans * inner)
        {
            notes.Warnings.Add(rows.Warning(
                before > after ? lines[0] : lines[^1], "the date is far from all the others. Check it for a slip."));
        }
    }

    /// <summary>Keeps one row for each time, where a value fills another row's gap.</summary>
    public void MergeRepeats(IReadOnlyList<NumberColumn> columns, Func<double, string> describeTime)
    {
        int kept = 0;
        for (int row = 1; row < times.Length; row++)
        {
            bool repeats = times[row] == times[kept];
            if (!repeats)
            {
                if (++kept == row)
                    continue;
                times[kept] = times[row];
                lines[kept] = lines[row];
            }
            for (int column = 0; column < values.Length; column++)
            {
                double earlier = values[column][kept], later = values[column][row];
                if (!repeats || double.IsNaN(earlier))
                {
                    values[column][kept] = later;
                }
                else if (later != earlier && !double.IsNaN(later))
                {
                    throw rows.Error(lines[row], $"the time {describeTime(times[row])} is also on line {lines[kept]}, "
                        + $"where {columns[column].Label} has {TableNotes.Number(earlier)} and not "
                        + $"{TableNotes.Number(later)}. A series has one value at a time. A clock change, as at the "
                        + "end of daylight saving, is a likely cause: export the times in UTC or with offsets.");
                }
            }
        }
        if (++kept == times.Length)
            return;
        notes.Description.Add($"dropped {Counted(times.Length - kept, "row", grouped: false)} with a repeated time");
        Array.Resize(ref times, kept);
        for (int column = 0; column < values.Length; column++)
            Array.Resize(ref values[column], kept);
    }

    private int[] Reverse()
    {
        int[] order = [.. Enumerable.Range(0, times.Length)];
        Array.Reverse(order);
        Array.Reverse(times);
        return order;
    }

    private int[] SortStably()
    {
        int[] order = [.. Enumerable.Range(0, times.Length)];
        Array.Sort(times, order);
        for (int start = 0, end = 1; end <= times.Length; end++)
        {
            if (end < times.Length && times[end] == times[start])
                continue;
            Array.Sort(order, start, end - start);
            start = end;
        }
        return order;
    }
}
