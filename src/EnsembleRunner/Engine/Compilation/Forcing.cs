using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Models;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Compilation;

/// <summary>
/// How series reach a member. For each segment the schedule gives the reciprocal of its length, then each input's
/// first value and, unless it holds, its change. In that form an input that falls to zero never passes below it.
/// </summary>
internal sealed class Forcing
{
    // Two values that differ by more than this fraction make a jump, not rounding.
    private const double Continuity = 1e-9;

    private readonly Dictionary<string, Signal> _all;
    private readonly Dictionary<string, int> _places = [];

    public Forcing(IEnumerable<Signal> signals)
    {
        _all = signals.ToDictionary(signal => signal.Input);
        Signals = [.. _all.Values.Where(signal => !signal.IsConstant && !signal.IsReadOnly)];
        Readings = [.. _all.Values.Where(signal => signal.IsReadOnly)];
        Count = Signals.Count > 0 ? 1 : 0;
        foreach (Signal signal in Signals)
        {
            _places[signal.Input] = Count;
            Count += signal.Holds ? 1 : 2;
        }
    }

    /// <summary>The signals that change.</summary>
    public IReadOnlyList<Signal> Signals { get; }

    /// <summary>The signals that only outputs use. They come with each output, and end no step.</summary>
    public List<Signal> Readings { get; }

    public int Count { get; }

    /// <summary>An input's trajectory within a segment, or null if no series gives it.</summary>
    public Node? Trajectory(string input, Graph graph)
    {
        if (!_all.TryGetValue(input, out Signal? signal))
            return null;
        if (signal.IsReadOnly)
            return graph.Variable(Symbol.Reading, Readings.IndexOf(signal));
        if (!_places.TryGetValue(input, out int place))
            return graph.Constant(signal.Values[0]);
        Node first = graph.Variable(Symbol.Forcing, place);
        Node fraction =
            (graph.Time - graph.Variable(Symbol.PieceRow, Row.SegmentStart)) * graph.Variable(Symbol.Forcing, 0);
        return signal.Holds ? first : first + graph.Variable(Symbol.Forcing, place + 1) * fraction;
    }

    public double? ValueAt(string input, double time) =>
        _all.GetValueOrDefault(input)?.Across(time, time, 1e-13 * Math.Abs(time)).First;

    public void Fill(double from, double to, double rounding, Span<double> entry)
    {
        if (Count > 0)
            entry[0] = to > from ? 1 / (to - from) : 0;
        int place = 1;
        foreach (Signal signal in Signals)
        {
            (double first, double last) = signal.Across(from, to, rounding);
            entry[place++] = first;
            if (!signal.Holds)
                entry[place++] = last - first;
        }
    }

    /// <summary>The <see cref="Break"/> where one segment's entry gives way to the next.</summary>
    public int BreakBetween(ReadOnlySpan<double> before, ReadOnlySpan<double> after)
    {
        static bool Differ(double a, double b, double size) =>
            Math.Abs(a - b) > Continuity * (Math.Abs(b) + Math.Abs(size));

        int kind = Break.None, place = 1;
        foreach (Signal signal in Signals)
        {
            double change = signal.Holds ? 0 : before[place + 1];
            bool jumps = Differ(before[place] + change, after[place], change)
                || double.IsNaN(before[place]) != double.IsNaN(after[place]);
            if (jumps)
                return Break.Jump;
            if (!signal.Holds && Differ(change * before[0], after[place + 1] * after[0], 0))
                kind = Break.Kink;
            place += signal.Holds ? 1 : 2;
        }
        return kind;
    }
}
