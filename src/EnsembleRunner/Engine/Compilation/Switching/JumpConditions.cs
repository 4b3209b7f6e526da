using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>
/// What the kernel needs to carry a column of derivatives through a switch or an event. These terms read the column as
/// their operand, and the states from the workspace.
/// </summary>
internal sealed class JumpConditions
{
    // A gap on time has closed if it would have done so within this fraction of the time.
    private const double Closeness = 1e-9;

    private readonly Graph _graph;
    private readonly Dictionary<Node, Node> _changes;

    /// <param name="graph">The model's graph.</param>
    /// <param name="states">How many states a column has.</param>
    /// <param name="direction">The change of each value that varies.</param>
    public JumpConditions(Graph graph, int states, Dictionary<Node, Node> direction)
    {
        _graph = graph;
        _changes = new(direction);
        for (int i = 0; i < states; i++)
            _changes[graph.Variable(Symbol.State, i)] = graph.Variable(Symbol.Target, i);
    }

    private Node Inherited => _graph.Constant(double.NaN);

    /// <summary>The results of <see cref="IModel.Delays"/>, or none if no switch can be delayed.</summary>
    public Node[] Delays(SwitchesOnTime onTime, IReadOnlyList<StateSwitch> onStates)
    {
        Node[] shifts = Derivatives.Along([.. onTime.Gaps, .. onStates.Select(one => one.Gap)], _changes);
        if (Array.TrueForAll(shifts, shift => shift.Is(0)))
            return [];
        IEnumerable<Node> first = onTime.Values.Select((_, place) => OfTimeSwitch(onTime.GapsOf(place), place));
        return OnColumn([.. first, .. onStates.Select(OfStateSwitch)]);
    }

    /// <summary>The results of <see cref="IModel.AssignColumn"/>, from the states after the event.</summary>
    public Node[] Assigned(IReadOnlyList<Node> states) => OnColumn(
        Derivatives.Along(states, new(_changes) { [_graph.Time] = _graph.Variable(Symbol.SolverRow, Row.Delay) }));

    private Node OfTimeSwitch(Node[] gaps, int place)
    {
        Node span = _graph.Variable(Symbol.PieceRow, Row.StopTime) - _graph.Variable(Symbol.PieceRow, Row.SegmentStart);
        Node instant = (_graph.Time.Apply(Op.Abs) + span) * Closeness;
        Node delay = WhileOpen(gaps, _graph.Variable(Symbol.Switch, place));
        foreach ((Node gap, Node slope) in gaps.Zip(Derivatives.By(gaps, _graph.Time)))
            delay = Node.If(gap.Apply(Op.Abs) < slope.Apply(Op.Abs) * instant, Delay(gap, slope), delay);
        return delay;
    }

    // A sliding mode ends where the rates on one side are the sliding ones, so that has no jump of its own.
    private Node OfStateSwitch(StateSwitch one, int place)
    {
        Node mode = _graph.Variable(Symbol.Mode, place), isCrossed = one.IsClosed & !one.Slope.EqualTo(_graph.Zero);
        Node delay = Node.If(isCrossed, Delay(one.Gap, one.Slope), WhileOpen([one.Gap], mode));
        return one.Exits.Length == 0 ? delay : Node.If(SlidingModes.IsSliding(mode), Inherited, delay);
    }

    private Node Delay(Node gap, Node slope)
    {
        Node shift = Derivatives.Along([gap], _changes)[0];
        return shift.Is(0) ? shift : -shift / slope;
    }

    // A gap that has not closed has jumped over zero. Either a series did that, or a switch within it, as in mod.
    private Node WhileOpen(Node[] gaps, Node own) =>
        Graph.Reachable(gaps).Exists(node => node.Symbol is Symbol.Switch or Symbol.Mode && node != own)
            ? Inherited
            : _graph.Zero;

    private Node[] OnColumn(Node[] terms) => _graph.Substitute(terms, node => node.Symbol switch
    {
        Symbol.State => _graph.Variable(Symbol.SolverRow, Row.State + node.Index),
        Symbol.Target => _graph.Variable(Symbol.State, node.Index),
        _ => null,
    });
}
