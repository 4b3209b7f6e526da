using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>
/// Finds the comparisons, floors, minima, maxima and absolute values that depend on time but on no state, and replaces
/// each by a value that the solver holds from one break point to the next.
/// </summary>
internal sealed class SwitchesOnTime(Graph graph)
{
    // While a switch's argument is undefined, it is looked at this often in a segment.
    private const double LooksWhileUndefined = 64;

    private readonly Graph _graph = graph;
    private readonly Dictionary<Node, Node?> _held = [];
    private readonly List<Node> _values = [];

    // Each switch changes where one of these smooth terms passes through zero.
    private readonly List<Node> _gaps = [];
    private readonly List<Node[]> _gapsOfSwitch = [];

    /// <summary>What each switch is at the current time.</summary>
    public IReadOnlyList<Node> Values => _values;

    public IReadOnlyList<Node> Gaps => _gaps;

    /// <summary>The terms, smooth in time within a piece. All are held before the switches are asked for.</summary>
    public Node[] Hold(IReadOnlyList<Node> terms) => _graph.Rewrite(terms, (node, held) =>
    {
        if (node.Level != Level.Time)
            return null;
        return _held.TryGetValue(node, out Node? known) ? known : _held[node] = Hold(node, held);
    });

    /// <summary>The terms with the known switches held. Their other comparisons end no piece.</summary>
    public Node[] HoldKnown(IReadOnlyList<Node> terms) => _graph.Substitute(terms, _held.GetValueOrDefault);

    public Node[] GapsOf(int place) => _gapsOfSwitch[place];

    /// <summary>The results of <see cref="IModel.LookAhead"/>.</summary>
    public Node[] LookAhead()
    {
        Node changed = _graph.Zero.AsTruth(), never = _graph.Constant(double.PositiveInfinity);
        for (int i = 0; i < _values.Count; i++)
        {
            Node held = _graph.Variable(Symbol.Switch, i);
            changed |= (_values[i] < held) | (_values[i] > held);
        }

        Node horizon = _graph.Variable(Symbol.SolverRow, Row.Horizon), zero = _graph.Zero;
        Node segment =
            _graph.Variable(Symbol.PieceRow, Row.StopTime) - _graph.Variable(Symbol.PieceRow, Row.SegmentStart);
        Interval[] slopes = Interval.Enclose(Derivatives.By(_gaps, _graph.Time), horizon);
        Interval[] ranges = Interval.Enclose(_gaps, horizon);
        List<Node> results = [changed.AsNumber()];
        for (int i = 0; i < _gaps.Count; i++)
        {
            Node gap = _gaps[i], falling = -slopes[i].Low, rising = slopes[i].High;

            // The highest speed at which the gap can close within the window.
            Node closing = Node.If(gap > zero, falling, Node.If(gap < zero, rising, Node.Max(falling, rising)));
            Node clear = closing <= zero;
            if (slopes[i].Low != slopes[i].High)
                clear |= (ranges[i].Low > zero) | (ranges[i].High < zero);
            Node safe = Node.If(clear, never, gap.Apply(Op.Abs) / closing);
            results.Add(Node.If(safe >= zero, safe, segment * (1 / LooksWhileUndefined)));
        }
        return [.. results];
    }

    private Node? Hold(Node node, Node[] held)
    {
        if (!Array.Exists(held, operand => operand.Level == Level.Time))
            return null;
        switch (node.Op)
        {
            case Op.Less or Op.LessOrEqual or Op.Equal:
                return Switch(node.AsNumber(), held[0] - held[1]).AsTruth();
            case Op.Min or Op.Max:
                Node first = node.Op == Op.Min ? node.A < node.B : node.A > node.B;
                // An undefined first operand is chosen, so that its NaN is not lost.
                first |= !node.A.EqualTo(node.A);
                return Node.If(Switch(first.AsNumber(), held[0] - held[1]).AsTruth(), held[0], held[1]);
            case Op.Abs:
                return Node.If(Switch((node.A < _graph.Zero).AsNumber(), held[0]).AsTruth(), -held[0], held[0]);
            case Op.Floor:
                Node fraction = held[0] - _graph.Variable(Symbol.Switch, _values.Count);
                return Switch(node, fraction, fraction - 1);
            default:
                return null;
        }
    }

    private Node Switch(Node value, params Node[] gaps)
    {
        _values.Add(value);
        _gaps.AddRange(gaps);
        _gapsOfSwitch.Add(gaps);
        return _graph.Variable(Symbol.Switch, _values.Count - 1);
    }
}
