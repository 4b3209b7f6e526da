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

    /// <summary>A term with held switches, as its mean over the two sides of those that slide.</summary>
    public Node MeanOfHeld(Node term)
    {
        foreach ((Node mode, Node share) in _shares)
            term = Mixed([term], With([term], mode, Mode.Below), mode, share)[0];
        return term;
    }

    /// <summary>The same for a term as it was written. Where nothing slides, it stays as it is.</summary>
    public Node Mean(Node term)
    {
        foreach ((Node mode, Node share) in _shares)
        {
            Node above = OnSide(term, mode, Mode.Above), below = OnSide(term, mode, Mode.Below);
            if (above != below)
                term = Node.If(IsSliding(mode), above + share * (below - above), term);
        }
        return term;
    }

    /// <summary>For a condition, the two sides of a switch that slides are equal.</summary>
    public Node AsEqual(Node term) => _graph.Substitute([term], node =>
        node.Symbol == Symbol.Mode && CanSlide(node)
            ? Node.If(IsSliding(node), _graph.Constant(Mode.Equal), node)
            : null)[0];

    private static Node[] Mixed(Node[] above, Node[] below, Node mode, Node share)
    {
        Node Mix(Node first, Node second) =>
            first == second ? first : Node.If(IsSliding(mode), first + share * (second - first), first);
        return [.. above.Zip(below, Mix)];
    }

    // The mode itself stands in the shares of the switches that were mixed in before.
    private Node OnSide(Node term, Node mode, double side) => _graph.Substitute([term], node =>
    {
        if (node == mode)
            return _graph.Constant(side);
        bool isOwn = _switches.Comparisons.TryGetValue(node, out Node? held) && held.Operands.Contains(mode);
        return isOwn ? With([held!], mode, side)[0] : null;
    })[0];
}
