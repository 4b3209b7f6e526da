using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>
/// Filippov's solution for a switch that the rates on both sides push the solution onto, as an ideal on/off controller
/// does. While it slides, the rates are that mixture of the two sides' which keeps the gap closed.
/// </summary>
internal sealed class SlidingModes
{
    // A switch that would pass these limits cannot slide, and fails a member by name if it should.
    private const double MaxGrowth = 4, NodesAlwaysAllowed = 20_000, MaxNodesVisited = 2e7;

    private readonly Graph _graph;
    private readonly HeldSwitches _switches;

    // For each switch that can slide, the share of the time that it spends below.
    private readonly List<(Node Mode, Node Share)> _shares = [];

    public SlidingModes(HeldSwitches switches, Node[] rates)
    {
        _graph = rates[0].Graph;
        _switches = switches;
        Rates = rates;
        double maxNodes = NodesAlwaysAllowed + MaxGrowth * _graph.Count, visited = 0;
        foreach ((Node mode, Node left, Node? right) in switches.All)
        {
            if (right is null || _graph.Count > maxNodes || visited > MaxNodesVisited)
                continue;
            Node above = Slope(left - right), below = With([above], mode, Mode.Below)[0];
            if (above == below)
                continue;

            // While it slides, a switch reads as above.
            Node share = Node.If(above.EqualTo(below), _graph.Zero, above / (above - below));
            _shares.Add((mode, share));
            Rates = Mixed(Rates, With(Rates, mode, Mode.Below), mode, share);
            visited += _graph.Count;
        }
    }

    public Node[] Rates { get; private set; }

    public static Node IsSliding(Node mode) => mode.EqualTo(mode.Graph.Constant(Mode.Sliding));

    public static Node[] With(IReadOnlyList<Node> terms, Node mode, double value) =>
        mode.Graph.Substitute(terms, node => node == mode ? mode.Graph.Constant(value) : null);

    /// <summary>The terms as they are where nothing slides.</summary>
    public static Node[] WithoutSliding(Node[] terms) => terms[0].Graph.Substitute(terms, node =>
    {
        bool asks = node.Op == Op.Equal && Array.Exists(node.Operands, side => side.Symbol == Symbol.Mode)
            && Array.Exists(node.Operands, side => side.Is(Mode.Sliding));
        return asks ? node.Graph.Zero.AsTruth() : null;
    });

    public bool CanSlide(Node mode) => _shares.Exists(one => one.Mode == mode);

    /// <summary>A term's rate of change along the solution.</summary>
    public Node Slope(Node term)
    {
        Dictionary<Node, Node> changes = new() { [_graph.Time] = _graph.One };
        foreach (Node state in Graph.Reachable([term]).Where(node => node.Symbol == Symbol.State))
            changes[state] = Rates[state.Index];
        return Derivatives.Along([term], changes)[0];
    }

    /// <summary>
    /// A term as it was written, as its mean over the two sides of the switches that slide. Those that can slide are
    /// held in it, since rounding would choose their side just as the sliding ends.
    /// </summary>
    public Node Mean(Node term)
    {
        if (_shares.Count == 0)
            return term;
        Node? Held(Node node) =>
            _switches.Known(node) is { } held && Array.Exists(held.Operands, CanSlide) ? held : null;
        term = _graph.Substitute([term], Held)[0];
        foreach ((Node mode, Node share) in _shares)
            term = Mixed([term], With([term], mode, Mode.Below), mode, share)[0];
        return term;
    }

    /// <summary>A held comparison, for which the two sides are equal while it slides.</summary>
    public Node AsEqual(Node comparison)
    {
        Node Side(Node side) => CanSlide(side) ? Node.If(IsSliding(side), _graph.Constant(Mode.Equal), side) : side;
        return _graph.Apply(comparison.Op, Array.ConvertAll(comparison.Operands, Side));
    }

    private static Node[] Mixed(Node[] above, Node[] below, Node mode, Node share)
    {
        Node Mix(Node first, Node second) =>
            first == second ? first : Node.If(IsSliding(mode), first + share * (second - first), first);
        return [.. above.Zip(below, Mix)];
    }
}
