using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>A term's values at the start, the middle and the end of a step.</summary>
internal sealed record StepSamples(Node Start, Node Middle, Node End)
{
    public Node Min => Node.Min(Middle, Node.Min(Start, End));

    public Node Max => Node.Max(Middle, Node.Max(Start, End));

    public Node Width => Max - Min;

    /// <summary>How near to zero the term comes.</summary>
    public Node Clearance => Node.Max(Start.Graph.Zero, Node.Max(Min, -Max));
}

/// <summary>
/// Evaluates terms along a step that has been attempted. The states follow a parabola through the last three points,
/// which needs nothing from the method. Their slopes would mislead where they are stiff.
/// </summary>
internal sealed class StepPath
{
    private readonly Graph _graph;
    private readonly Dictionary<Node, StepSamples> _variables = [];
    private readonly Dictionary<Node, StepSamples>[] _branches;

    /// <param name="graph">The model's graph.</param>
    /// <param name="terms">All that will be sampled.</param>
    /// <param name="reserve">Gives the first of some new rows.</param>
    public StepPath(Graph graph, IReadOnlyList<Node> terms, Func<int, int> reserve)
    {
        _graph = graph;
        List<Node> states = Graph.Reachable(terms).FindAll(node => node.Symbol == Symbol.State);
        FirstSecantRow = reserve(states.Count);
        Node step = InRow(Row.Step);
        _variables[graph.Time] = new(graph.Time, graph.Time + step * 0.5, graph.Time + step);
        foreach (Node state in states)
            _variables[state] = Follow(state, InRow(FirstSecantRow + Secants.Count));
        _branches = [Sample(terms, at => at.Start), Sample(terms, at => at.End)];
    }

    /// <summary>Where the secants of the last accepted step are kept.</summary>
    public int FirstSecantRow { get; }

    /// <summary>The mean slope over this step of each state that is followed.</summary>
    public List<Node> Secants { get; } = [];

    /// <summary>
    /// A term with the switches within it held as they are at the step's start, and as they are at its end. Held, it
    /// is smooth, so three samples say enough.
    /// </summary>
    public IEnumerable<StepSamples> Of(Node term) => _branches.Select(branch => branch[term]).Distinct();

    private Node InRow(int row) => _graph.Variable(Symbol.SolverRow, row);

    private StepSamples Follow(Node end, Node lastSecant)
    {
        Node start = InRow(Row.State + end.Index), step = InRow(Row.Step);
        Node secant = (end - start) * (1 / step);
        Secants.Add(secant);
        Node sag = (secant - lastSecant) * (step * step * 0.25 / (step + InRow(Row.LastStep)));

        // A state that moves by less than the tolerance is noise, and counts as still.
        Node moves = (end - start).Apply(Op.Abs) + sag.Apply(Op.Abs) > InRow(Row.Atol);
        return new(start, Node.If(moves, (start + end) * 0.5 - sag, start), Node.If(moves, end, start));
    }

    private Dictionary<Node, StepSamples> Sample(IReadOnlyList<Node> terms, Func<StepSamples, Node> heldAt)
    {
        Dictionary<Node, StepSamples> samples = [];
        foreach (Node node in Graph.Reachable(terms))
        {
            if (node.Level < Level.Time || node.IsLeaf)
            {
                samples[node] = _variables.GetValueOrDefault(node) ?? new(node, node, node);
                continue;
            }
            Node[] Operands(Func<StepSamples, Node> at) => [.. node.Operands.Select(one => at(samples[one]))];
            Node At(Func<StepSamples, Node> at) => OnBranch(node.Op, Operands(at), Operands(heldAt));
            samples[node] = new(At(one => one.Start), At(one => one.Middle), At(one => one.End));
        }
        return samples;
    }

    private Node OnBranch(Op op, Node[] operands, Node[] held) => op switch
    {
        Op.Less or Op.LessOrEqual or Op.Equal or Op.Floor => _graph.Apply(op, held),
        Op.Min => Node.If(held[0] <= held[1], operands[0], operands[1]),
        Op.Max => Node.If(held[0] >= held[1], operands[0], operands[1]),
        Op.AtLeast or Op.AtMost => operands[1],
        Op.Abs => Node.If(held[0] < _graph.Zero, -operands[0], operands[0]),
        _ => _graph.Apply(op, operands),
    };
}
