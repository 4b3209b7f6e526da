using EnsembleRunner.Models;

namespace EnsembleRunner.Studies;

/// <summary>An input's course over time, from a series. Times increase, and no value is missing.</summary>
internal sealed record Signal(string Input, double[] Times, double[] Values, bool Holds)
{
    /// <summary>
    /// The time after which the course repeats, if it does. The last knot then lies at most this far from the first.
    /// </summary>
    public double? Period { get; init; }

    /// <summary>
    /// Whether other values will take the place of these, so that nothing may be concluded from them.
    /// </summary>
    public bool IsReplaced { get; init; }

    /// <summary>An expression of parameters that multiplies the input, in a warm-up too.</summary>
    public Expression? Scale { get; init; }

    /// <summary>Whether only outputs use it, so that it is needed at their times alone.</summary>
    public bool IsReadOnly { get; init; }

    public bool IsConstant => !IsReplaced && Array.TrueForAll(Values, value => value == Values[0]);

    /// <summary>About how many knots lie in a span.</summary>
    public double KnotsIn(double span) => Period is { } period ? Times.Length * (span / period + 2) : Times.Length;

    /// <summary>The times, in order, at which the course bends or jumps, within and a little beyond a span.</summary>
    public IEnumerable<double> Knots(double start, double end)
    {
        double period = Period ?? 0;
        double CycleOf(double time) => Period is null ? 0 : Math.Floor((time - Times[0]) / period);
        double last = CycleOf(end);
        for (double cycle = CycleOf(start); cycle <= last; cycle++)
        {
            for (int i = 0; i < Times.Length; i++)
            {
                bool flat = !IsReplaced && i > 0 && Values[i] == Values[i - 1]
                    && (Holds || (i + 1 < Times.Length && Values[i] == Values[i + 1]));
                if (!flat)
                    yield return Times[i] + cycle * period;
            }
        }
    }

    /// <summary>The values at the ends of a span that has no knot inside, each seen from within.</summary>
    /// <param name="from">The span's start.</param>
    /// <param name="to">Its end.</param>
    /// <param name="rounding">How near to a knot an end counts as on it.</param>
    public (double First, double Last) Across(double from, double to, double rounding)
    {
        double inside = to > from ? from + (to - from) / 2 : from + rounding;
        double shift = Period is { } period ? Math.Floor((inside - Times[0]) / period) * period : 0;
        int found = Array.BinarySearch(Times, inside - shift);
        int before = Math.Clamp(found >= 0 ? found : ~found - 1, 0, Times.Length - 1), after = before + 1;
        if (Holds || after == Times.Length)
            return (Values[before], Values[before]);

        double At(double time)
        {
            if (time <= Times[before] + rounding)
                return Values[before];
            if (time >= Times[after] - rounding)
                return Values[after];
            double fraction = (time - Times[before]) / (Times[after] - Times[before]);
            return Values[before] + fraction * (Values[after] - Values[before]);
        }
        return (At(from - shift), At(to - shift));
    }
}
