using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>
/// The change to a system that lets the solver locate its switches on states. The model's own rates come first, since
/// they decide what can slide. Events, metrics and outputs then see a sliding name as its mean. All this comes before
/// any derivative is taken, so that derivatives follow the sliding modes.
/// </summary>
internal sealed class SwitchesOnStates
{
    // A gap is closed within this share of its sides. A sliding one drifts, and stays closed within some tolerances.
    private const double Rounding = 1e-13, TolerancesOfDrift = 10;

    private readonly Graph _graph;
    private readonly HeldSwitches _held;
    private readonly SlidingModes _sliding;
    private readonly List<StateSwitch> _switches = [];

    public SwitchesOnStates(Graph graph, IReadOnlyList<Node> rates)
    {
        _graph = graph;
        _held = new HeldSwitches(graph, rates);
        _sliding = new SlidingModes(_held, _held.WithoutJumps(rates));
    }

    private Node Zero => _graph.Zero;

    private Node Open => _graph.Constant(double.NaN);

    /// <summary>A term as it is shown: a blower that slides shows the share of the time that it runs.</summary>
    public Node Shown(Node term) => _sliding.Mean(term);

    /// <summary>A condition on terms as they are shown. The two sides of a switch that slides are equal.</summary>
    public Node Condition(Node truth)
    {
        Dictionary<Node, Node> held = [];
        foreach (Node node in Graph.Reachable([truth], node => node.Op is Op.And or Op.Or or Op.Not))
        {
            held[node] = node.Op is Op.And or Op.Or or Op.Not
                ? _graph.Apply(node.Op, Array.ConvertAll(node.Operands, operand => held[operand]))
                : _sliding.AsEqual(_held.WithoutJumps([_graph.Apply(node.Op, Shown(node.A), Shown(node.B))])[0]);
        }
        return held[truth];
    }

    /// <summary>The system with all its switches held. Its first rates are the model's own.</summary>
    public OdeSystem Complete(OdeSystem system)
    {
        Node[] further = _held.WithoutJumps([.. system.Rates.Skip(_sliding.Rates.Length)]);
        Node[] triggers = _held.WithoutJumps([.. system.Events.Select(rule => rule.Trigger)]);
        Node[] troughs = [.. system.Troughs.Select(_held.Smooth)];
        foreach ((Node mode, Node left, Node? right) in _held.All)
            _switches.Add(right is null ? OfFloor(mode, left) : OfComparison(mode, left, right));
        return system with
        {
            Rates = [.. _sliding.Rates, .. further],
            Events = [.. system.Events.Zip(triggers, (rule, trigger) => rule with { Trigger = trigger })],
            Troughs = troughs,
            StateSwitches = _switches,
        };
    }

    private static Node Size(Node term) => term.Apply(Op.Abs);

    private StateSwitch OfComparison(Node mode, Node left, Node right)
    {
        Node gap = left - right, slope = _sliding.Slope(gap), size = Size(left) + Size(right), fresh = WithNext(gap);
        Node side = Composites.Sign(fresh), slides = SlidingModes.IsSliding(mode);

        // At the switch, the side is the one that the solution is heading for.
        Node resting = Node.If(Size(mode).EqualTo(_graph.One), mode, side);
        Node heading = Node.If(slope > Zero, Is(Mode.Above), Node.If(slope < Zero, Is(Mode.Below), resting));
        Node margin = Node.If(mode.EqualTo(Is(Mode.Equal)), -Size(gap), mode * gap), reach = Reach(size, Size(slope));
        Node touches = HasJustClosed(mode, fresh);
        Node[] exits = [];
        if (_sliding.CanSlide(mode))
        {
            Node above = SlidingModes.With([slope], mode, Mode.Above)[0];
            Node below = SlidingModes.With([slope], mode, Mode.Below)[0];
            Node leaving = Node.If(below > Zero, Is(Mode.Above), Is(Mode.Below));
            Node attracts = (above < Zero) & (below > Zero);
            heading = Node.If(attracts, Is(Mode.Sliding), Node.If(slides, leaving, heading));

            // A new member holds no side yet, and may bring the drift of a warm-up that slid.
            Node mayDrift = slides | (attracts & mode.EqualTo(Is(Mode.Equal)));
            Node drift = (SolverNoise.Relative(_graph) * size + InRow(Row.Atol)) * TolerancesOfDrift;
            reach = Reach(size, Size(above) + Size(below)) + Node.If(mayDrift, drift, Zero);
            margin = Node.If(slides, _graph.One, margin);
            exits = [Node.If(slides, -above, _graph.One), Node.If(slides, below, _graph.One)];
            touches &= !mayDrift;
        }

        // Bounces too small for rounding to show creep past the switch, and must not carry the solution through it.
        Node seen = _graph.Variable(Symbol.SeenGap, mode.Index);
        reach += Node.If(Size(gap - seen) < size * Rounding, Size(seen), Zero);
        Node isClosed = IsWithin(fresh, reach);
        Node next = Node.If(touches, Is(Mode.Equal), Node.If(isClosed, heading, side));
        Node[] margins = [Defined(margin, mode, gap)];
        return new StateSwitch(next, gap, Node.If(isClosed, fresh, Open), slope, IsWithin(gap, reach), margins, exits);
    }

    private StateSwitch OfFloor(Node mode, Node argument)
    {
        static Node Nearest(Node x) => (x + 0.5).Apply(Op.Floor);
        Node gap = argument - Nearest(argument), slope = _sliding.Slope(argument);
        Node reach = Reach(Size(argument), Size(slope));
        Node fresh = WithNext(argument), nearest = Nearest(fresh), freshGap = fresh - nearest;

        Node isBeside = mode.EqualTo(nearest) | mode.EqualTo(nearest - 1), floor = fresh.Apply(Op.Floor);
        Node resting = Node.If(isBeside, mode, floor);
        Node heading = Node.If(slope > Zero, nearest, Node.If(slope < Zero, nearest - 1, resting));
        Node next = Node.If(HasJustClosed(mode, freshGap), nearest, Node.If(IsWithin(freshGap, reach), heading, floor));
        Node[] margins = [Defined(argument - mode, mode, argument), Defined(mode + 1 - argument, mode, argument)];
        return new StateSwitch(next, gap, freshGap, slope, IsWithin(gap, reach), margins, []);
    }

    // How far from zero rounding and the precision of the search may leave a closed gap.
    private Node Reach(Node size, Node speed) => size * Rounding + speed * InRow(Row.Instant);

    private Node IsWithin(Node gap, Node reach) => (Size(gap) < reach) | gap.EqualTo(Zero);

    private Node HasJustClosed(Node mode, Node gap) =>
        gap.EqualTo(Zero) & !_graph.Variable(Symbol.SeenGap, mode.Index).EqualTo(Zero);

    // A switch holds NaN while its gap is undefined, and it also changes where that begins or ends.
    private Node Defined(Node margin, Node mode, Node gap)
    {
        Node isDefined = gap.EqualTo(gap), changed = -_graph.One;
        return Node.If(
            mode.EqualTo(mode), Node.If(isDefined, margin, changed), Node.If(isDefined, changed, _graph.One));
    }

    private Node WithNext(Node term) =>
        _graph.Substitute([term], node => node.Symbol == Symbol.Mode ? _switches[node.Index].Next : null)[0];

    private Node Is(double mode) => _graph.Constant(mode);

    private Node InRow(int row) => _graph.Variable(Symbol.SolverRow, row);
}
