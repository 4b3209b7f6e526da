using EnsembleRunner.Models;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Compilation;

/// <summary>Turns metrics into running totals that the device updates at each output time.</summary>
internal sealed class MetricAccumulators
{
    private readonly Graph _graph;
    private readonly List<Accumulator> _helpers = [];
    private readonly Dictionary<Node, Node> _previous = [];
    private readonly int _reported;

    private MetricAccumulators(Graph graph, int reported)
    {
        _graph = graph;
        _reported = reported;
    }

    /// <summary>
    /// One for each metric, and for a plant two more: its lowest concentration, and the place of that name.
    /// </summary>
    public static int Reported(IReadOnlyList<Metric> metrics, BoundModel model) =>
        metrics.Count + (model.Model.Checks.Concentrations.Count > 0 ? 2 : 0);

    /// <summary>The reported accumulators, and then those that serve them.</summary>
    public static List<Accumulator> Build(IReadOnlyList<Metric> metrics, BoundModel model, ExactMetrics exact)
    {
        MetricAccumulators builder = new(model.Graph, Reported(metrics, model));
        List<Accumulator> results = [];
        foreach ((int i, Metric metric) in metrics.Index())
        {
            results.Add(metric.IsExact
                ? new Accumulator(model.Graph.Zero, exact.ValueOf(metric))
                : builder.Result(metric, model, model.Graph.Variable(Symbol.Accumulator, i)));
        }
        return [.. results, .. Lowest(model, metrics.Count), .. builder._helpers];
    }

    private static Accumulator[] Lowest(BoundModel model, int first)
    {
        Graph graph = model.Graph;
        Node lowest = graph.Variable(Symbol.Accumulator, first), place = graph.Variable(Symbol.Accumulator, first + 1);
        foreach ((int i, Node value) in model.Model.Checks.Concentrations.Select(model.Running).Index())
        {
            Node isLower = value < lowest;
            lowest = Node.If(isLower, value, lowest);
            place = Node.If(isLower, graph.Constant(i), place);
        }
        return place.IsLeaf ? [] : [new(graph.Zero, lowest), new(graph.Zero, place)];
    }

    private Accumulator Result(Metric metric, BoundModel model, Node own)
    {
        Node x = model.Build(metric.Of), time = _graph.Time, zero = _graph.Zero;
        Node inside = (time >= _graph.Constant(metric.Earliest)) & (time <= _graph.Constant(metric.To));
        Node lowest = _graph.Constant(double.NegativeInfinity), unknown = _graph.Constant(double.NaN);
        Node weight = metric.Weight is null ? _graph.One : model.Build(metric.Weight);
        switch (metric.Kind)
        {
            case "min":
                return new(-lowest, Node.If(inside, Node.Min(own, x), own));
            case "max":
                return new(lowest, Node.If(inside, Node.Max(own, x), own));
            case "time_of_max":
                Node best = Helper(lowest, held => Node.If(inside, Node.Max(held, x), held));
                return new(unknown, Node.If(inside & (x > best), time, Node.If(inside & !x.EqualTo(x), unknown, own)));
            case "integral":
                return new(zero, own + Trapezoid(x * weight, metric));
            case "mean" when metric.From < metric.To:
                Node area = Trapezoid(x * weight, metric), mass = Trapezoid(weight, metric);
                Node totalArea = Helper(zero, sum => sum + area) + area;
                Node totalMass = Helper(zero, sum => sum + mass) + mass;
                return new(unknown, totalArea / totalMass);
            case "time_above":
                return new(zero, own + TimeAbove(x - model.Build(metric.Limit!), metric));
            case "time_below":
                return new(zero, own + TimeAbove(model.Build(metric.Limit!) - x, metric));
            default:
                return new(unknown, Node.If(inside, x, own));
        }
    }

    // A new accumulator, as it stood after the last output time.
    private Node Helper(Node initial, Func<Node, Node> next)
    {
        Node held = _graph.Variable(Symbol.Accumulator, _reported + _helpers.Count);
        _helpers.Add(new Accumulator(initial, next(held)));
        return held;
    }

    // Before the first output time everything was infinite, so that the first interval is empty.
    private Node Previous(Node x) =>
        _previous.GetValueOrDefault(x) ?? (_previous[x] = Helper(_graph.Constant(double.PositiveInfinity), _ => x));

    // The part of the last interval that lies in the metric's window, with the quantity's straight line at its ends.
    private (Node Length, Node First, Node Last) Clip(Node x, Metric metric)
    {
        Node now = _graph.Time, then = Previous(now), before = x.IsConstant ? x : Previous(x);
        Node from = Node.Max(then, _graph.Constant(metric.Earliest)), to = Node.Min(now, _graph.Constant(metric.To));
        Node slope = (x - before) / (now - then);
        return (to - from, before + slope * (from - then), x - slope * (now - to));
    }

    private Node Trapezoid(Node x, Metric metric)
    {
        (Node length, Node first, Node last) = Clip(x, metric);
        return Node.If(length > _graph.Zero, (first + last) * 0.5 * length, _graph.Zero);
    }

    private Node TimeAbove(Node excess, Metric metric)
    {
        (Node length, Node first, Node last) = Clip(excess, metric);
        Node zero = _graph.Zero, size = first.Apply(Op.Abs) + last.Apply(Op.Abs);
        Node fraction = Node.If(size.EqualTo(zero), zero, (Node.Max(zero, first) + Node.Max(zero, last)) / size);
        return Node.If(length > zero, fraction * length, zero);
    }
}
