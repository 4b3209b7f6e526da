using EnsembleRunner.Studies;

namespace EnsembleRunner.Execution;

/// <summary>
/// The times that a solve records for an experiment. The ends of the averages' periods are its edges, and cut time into
/// intervals, of which each period is one or more.
/// </summary>
internal sealed class Periods
{
    private readonly Observable[] _observed;
    private readonly double[] _wanted;
    private readonly int[] _placeOfWanted, _placeOfEdge;
    private readonly double _start;

    /// <param name="observed">The quantities.</param>
    /// <param name="start">When the model starts.</param>
    /// <param name="wanted">The times at which some quantity is wanted, in order.</param>
    /// <param name="uses">The places of a time and of a quantity, for each value that is wanted.</param>
    public Periods(Observable[] observed, double start, double[] wanted, IEnumerable<(int Time, int Quantity)> uses)
    {
        _observed = observed;
        _wanted = wanted;
        _start = start;
        SortedSet<double> edges = [];
        foreach ((int time, int quantity) in uses.Where(use => observed[use.Quantity].IsAveraged))
        {
            if (!Experiment.PeriodFits(observed[quantity], wanted[time], start))
                continue;
            edges.Add(wanted[time]);
            double begins = wanted[time] - observed[quantity].Average;
            double rounding = Experiment.Rounding(observed[quantity], wanted[time]);
            double near = wanted[Nearest(wanted, begins)];
            if (begins > start + rounding)
                edges.Add(Math.Abs(near - begins) <= rounding ? near : begins);
        }
        Edges = [.. edges];
        Times = Edges.Length == 0 ? wanted : [.. wanted.Union(Edges).Order()];
        _placeOfWanted = Array.ConvertAll(wanted, time => Array.BinarySearch(Times, time));
        _placeOfEdge = Array.ConvertAll(Edges, time => Array.BinarySearch(Times, time));
    }

    public double[] Times { get; }

    /// <summary>The edges after the start.</summary>
    public double[] Edges { get; }

    /// <summary>The place of a wanted time among <see cref="Times"/>.</summary>
    public int PlaceOf(int time) => _placeOfWanted[time];

    /// <summary>
    /// Where the intervals of a period end, as places among <see cref="Times"/>. There are none if the period would
    /// begin before the start.
    /// </summary>
    public ReadOnlySpan<int> IntervalsOf(int time, int quantity)
    {
        double end = _wanted[time], begins = end - _observed[quantity].Average;
        if (!Experiment.PeriodFits(_observed[quantity], end, _start))
            return [];
        bool isFromStart = begins <= _start + Experiment.Rounding(_observed[quantity], end);
        int first = isFromStart ? 0 : Nearest(Edges, begins) + 1;
        return _placeOfEdge.AsSpan(first..(Array.BinarySearch(Edges, end) + 1));
    }

    private static int Nearest(double[] sorted, double time)
    {
        int found = Array.BinarySearch(sorted, time);
        if (found >= 0)
            return found;
        int above = Math.Min(~found, sorted.Length - 1), below = Math.Max(0, ~found - 1);
        return time - sorted[below] <= sorted[above] - time ? below : above;
    }
}
