using EnsembleRunner.Models;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Compilation;

/// <summary>
/// Makes a system carry the metrics of its whole solution. An integral or a duration is one more state, under the
/// same error control as the others. A count is a state that its event sets, and an extreme is a trough.
/// </summary>
internal sealed class ExactMetrics
{
    // An extreme's window ends this share of the time late, so that it takes in what an event does at its end.
    private const double JustAfter = 1e-12;

    private readonly BoundModel _model;
    private readonly SwitchesOnStates _switches;
    private readonly Graph _graph;
    private readonly OutputTimes _times;
    private readonly List<Node> _rates, _troughs = [];
    private readonly List<EventRule> _events;
    private readonly Dictionary<Metric, Node> _values = [];

    public ExactMetrics(
        IEnumerable<Metric> metrics, OutputTimes times, BoundModel model, SwitchesOnStates switches, OdeSystem system)
    {
        _model = model;
        _switches = switches;
        _graph = model.Graph;
        _times = times;
        _rates = [.. system.Rates];
        _events = [.. system.Events];
        foreach (Metric metric in metrics.Where(metric => metric.IsExact))
            _values[metric] = Carry(metric);
        System = system with
        {
            Initial = [.. system.Initial, .. _rates.Skip(system.StateCount).Select(_ => _graph.Zero)],
            Rates = _rates,
            Events = _events,
            Troughs = _troughs,
        };
    }

    public OdeSystem System { get; }

    /// <summary>The metric, as far as the solution has come.</summary>
    public Node ValueOf(Metric metric) => _values[metric];

    private Node Carry(Metric metric) =>
        metric.IsOfEvent ? OfEvent(metric) : OfQuantity(metric, _model.Build(metric.Of));

    private Node OfQuantity(Metric metric, Node x)
    {
        Node weight = metric.Weight is null ? _graph.One : _model.Build(metric.Weight);
        return metric.Kind switch
        {
            "final" => Final(x, metric),
            "min" => Lowest(x, metric),
            "max" => -Lowest(-x, metric),
            "time_of_max" => _graph.Variable(Symbol.LowTime, Trough(-x, metric)),
            "integral" => Integral(x * weight, metric),
            "mean" => Integral(x * weight, metric) / Integral(weight, metric),
            _ => Integral(IsBeyondLimit(metric).AsNumber(), metric),
        };
    }

    private Node IsBeyondLimit(Metric metric)
    {
        Node x = _model.AsWritten(metric.Of), limit = _model.AsWritten(metric.Limit!);
        return _switches.Condition(metric.Kind == "time_above" ? x > limit : x < limit);
    }

    // A member that stops before the window has no lowest value.
    private Node Lowest(Node x, Metric metric)
    {
        Node low = _graph.Variable(Symbol.Low, Trough(x, metric));
        return Node.If(low < _graph.Constant(double.PositiveInfinity), low, _graph.Constant(double.NaN));
    }

    private Node OfEvent(Metric metric)
    {
        int place = _model.Model.Events.Select(one => one.Name).ToList().IndexOf(metric.Of.Text);
        Node count = NewState(_graph.Zero), counts = IsInside(metric);
        Dictionary<int, Node> assignments = new(_events[place].Assignments);
        assignments[count.Index] = count + counts.AsNumber();
        _events[place] = _events[place] with { Assignments = assignments };
        if (metric.Kind == "count")
            return count;
        Node first = NewState(_graph.Zero), isNone = count.EqualTo(_graph.Zero);
        assignments[first.Index] = Node.If(counts & isNone, _graph.Time, first);
        return Node.If(isNone, _graph.Constant(double.NaN), first);
    }

    // One more event keeps the value at a time that may be no output's.
    private Node Final(Node x, Metric metric)
    {
        if (metric.To >= _times.End)
            return x;
        Node kept = NewState(_graph.Zero);
        Dictionary<int, Node> assignments = new() { [kept.Index] = x };
        _events.Add(new EventRule(_graph.Zero, assignments, Stops: false) { Times = [metric.To] });
        return Node.If(_graph.Time <= _graph.Constant(metric.To), x, kept);
    }

    private Node Integral(Node rate, Metric metric) => NewState(Node.If(IsInside(metric), rate, _graph.Zero));

    private int Trough(Node x, Metric metric)
    {
        double late = JustAfter * Math.Max(Math.Abs(metric.To), _times.End - _times.Start);
        Node isInside = IsInside(metric with { To = metric.To + late });
        Node trough = Node.If(isInside, x, _graph.Constant(double.PositiveInfinity));
        if (!_troughs.Contains(trough))
            _troughs.Add(trough);
        return _troughs.IndexOf(trough);
    }

    // An edge that is the run's own needs no switch.
    private Node IsInside(Metric metric)
    {
        Node inside = _graph.One.AsTruth();
        if (metric.From > _times.Start)
            inside &= _graph.Time >= _graph.Constant(metric.From);
        if (metric.To < _times.End)
            inside &= _graph.Time <= _graph.Constant(metric.To);
        return inside;
    }

    private Node NewState(Node rate)
    {
        _rates.Add(rate);
        return _graph.Variable(Symbol.State, _rates.Count - 1);
    }
}
