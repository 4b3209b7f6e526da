using EnsembleRunner.Models;

namespace EnsembleRunner.Execution;

/// <summary>
/// Makes a system carry integrals over the intervals between some edges. At each edge an event keeps the integral and
/// starts it again, so its error is a share of that interval's and not of the whole run's.
/// </summary>
internal sealed class IntervalIntegrals(OdeSystem system)
{
    private readonly List<Node> _rates = [.. system.Rates];
    private readonly Dictionary<int, Node> _atEdge = [];
    private readonly Dictionary<Node, Node> _kept = [];

    /// <summary>The integral of a term over the interval that ended last.</summary>
    public Node Of(Node term)
    {
        if (_kept.TryGetValue(term, out Node? known))
            return known;
        Node running = NewState(term), kept = NewState(system.Graph.Zero);
        _atEdge[kept.Index] = running;
        _atEdge[running.Index] = system.Graph.Zero;
        return _kept[term] = kept;
    }

    /// <summary>The weighted mean of a term over that interval. It is 0 if the interval had no weight.</summary>
    public Node Mean(Node term, Node weight)
    {
        Node mass = Of(weight), zero = system.Graph.Zero;
        return Node.If(mass.EqualTo(zero), zero, Of(term * weight) / mass);
    }

    public OdeSystem Extended(double[] edges) => _kept.Count == 0 ? system : system with
    {
        Initial = [.. system.Initial, .. _rates.Skip(system.StateCount).Select(_ => system.Graph.Zero)],
        Rates = _rates,
        Events = [.. system.Events, new EventRule(system.Graph.Zero, _atEdge, Stops: false) { Times = edges }],
    };

    private Node NewState(Node rate)
    {
        _rates.Add(rate);
        return system.Graph.Variable(Symbol.State, _rates.Count - 1);
    }
}
