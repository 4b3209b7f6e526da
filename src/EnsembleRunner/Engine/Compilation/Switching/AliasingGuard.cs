using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>
/// An error estimate sees the rates at a few stages only, and is zero if a whole cycle or pulse lies between them. So
/// a step is also bounded by how far it moves the arguments of the model's <see cref="Drivers"/>.
/// </summary>
internal sealed class AliasingGuard
{
    private const double MaxRadians = 1.5;

    // exp, tanh and their like change shape within a few units of zero. Further out, and near a pole or a root, a step
    // may move an argument by a few times its distance from zero, so it cannot arrive there unseen.
    private const double MaxChangeNearZero = 2, MaxChangeOverDistance = 3;

    // A high power of a cosine is a narrow pulse.
    private const double MaxExponentTimesChange = 4;

    // A pulse needs a switch on and a switch off, so a step that passes two switches counts as twice too long.
    private const double ExcessOfTwoSwitches = 2;

    private readonly Graph _graph;
    private readonly Drivers _drivers;

    /// <param name="graph">The model's graph.</param>
    /// <param name="rates">The rates and the watched terms, with their switches held.</param>
    /// <param name="reserve">Gives the first of some new rows.</param>
    public AliasingGuard(Graph graph, IReadOnlyList<Node> rates, Func<int, int> reserve)
    {
        _graph = graph;
        _drivers = new Drivers(rates);
        List<Limit> limits = [.. _drivers.Functions.SelectMany(LimitsOf)];
        IEnumerable<Node> sides = _drivers.SwitchGroups.SelectMany(group => group).SelectMany(one => one.Operands);
        Path = new StepPath(graph, [.. limits.Select(limit => limit.Argument), .. sides], reserve);

        Excess = graph.Zero;
        foreach (Limit limit in limits)
        {
            foreach (StepSamples argument in Path.Of(limit.Argument))
                Excess = Worse(Excess, WhileInUse(limit.Driver, argument.Width / limit.Allowed(argument)));
        }
        foreach (List<Node> group in _drivers.SwitchGroups)
        {
            Node tooMany = SwitchesPassed(group) > graph.One;
            Excess = Worse(Excess, Node.If(tooMany, graph.Constant(ExcessOfTwoSwitches), graph.Zero));
        }
    }

    /// <summary>How many times too long the attempted step is. At most 1 is good.</summary>
    public Node Excess { get; }

    public StepPath Path { get; }

    // An argument that is not a number bounds nothing.
    private static Node Worse(Node excess, Node other) => Node.If(other > excess, other, excess);

    private Node WhileInUse(Node driver, Node term) => Node.If(_drivers.IsInUse(driver), term, _graph.Zero);

    private IEnumerable<Limit> LimitsOf(Node driver) => driver.Op switch
    {
        Op.Sin or Op.Cos or Op.Tan => [new(driver, driver.A, _ => _graph.Constant(MaxRadians))],
        Op.Divide => [NearSingularity(driver, driver.B)],
        Op.Sqrt or Op.Log or Op.Log10 => driver.Level == Level.Time ? [NearSingularity(driver, driver.A)] : [],
        Op.Pow => LimitsOfPower(driver),
        _ => [NearZero(driver, driver.A)],
    };

    private IEnumerable<Limit> LimitsOfPower(Node power)
    {
        Node basis = power.A, exponent = power.B;
        if (exponent.Level >= Level.Time)
        {
            yield return NearZero(power, basis.Level < Level.Time ? exponent * basis.Apply(Op.Log) : exponent);
            yield break;
        }
        if (basis.Level == Level.Time && !(exponent.IsConstant && exponent.Value >= 1))
            yield return NearSingularity(power, basis);
        if (!exponent.IsConstant || Math.Abs(exponent.Value) > MaxExponentTimesChange)
        {
            Node fraction = MaxExponentTimesChange / exponent.Apply(Op.Abs);
            yield return new(power, basis, at => fraction * Node.Max(_graph.One, Node.Max(at.Max, -at.Min)));
        }
    }

    private static Limit NearZero(Node driver, Node argument) =>
        new(driver, argument, at => at.Clearance * MaxChangeOverDistance + MaxChangeNearZero);

    private static Limit NearSingularity(Node driver, Node argument) =>
        new(driver, argument, at => at.Clearance * MaxChangeOverDistance);

    private Node SwitchesPassed(List<Node> group)
    {
        Node total = _graph.Zero;
        foreach (IGrouping<(int, int), Node> same in group.GroupBy(Threshold))
        {
            Node inUse = same.Select(_drivers.IsInUse).Aggregate((a, b) => a | b);
            total += Node.If(inUse, Crossings(same.First()).Aggregate(Worse), _graph.Zero);
        }
        return total;
    }

    // x > 0, max(0, x) and abs(x) are one switch.
    private (int, int) Threshold(Node change)
    {
        int first = change.A.Id;
        if (change.Op == Op.Floor)
            return (first, -1);
        int second = change.Op == Op.Abs ? _graph.Zero.Id : change.B.Id;
        return (Math.Min(first, second), Math.Max(first, second));
    }

    private IEnumerable<Node> Crossings(Node change)
    {
        if (change.Op == Op.Floor)
            return Path.Of(change.A).Select(WholeNumbersPassed);
        StepSamples zero = new(_graph.Zero, _graph.Zero, _graph.Zero);
        StepSamples[] left = [.. Path.Of(change.A)], right = change.Op == Op.Abs ? [zero] : [.. Path.Of(change.B)];
        return new[] { Crossings(left[0], right[0]), Crossings(left[^1], right[^1]) }.Distinct();
    }

    private Node WholeNumbersPassed(StepSamples argument)
    {
        Node passed = argument.Max.Apply(Op.Floor) - argument.Min.Apply(Op.Floor);
        return Node.If(argument.Width > SolverNoise.Relative(_graph), passed, _graph.Zero);
    }

    // One if the two sides change places, and two if they may have done so and changed back.
    private Node Crossings(StepSamples left, StepSamples right)
    {
        StepSamples gap = new(left.Start - right.Start, left.Middle - right.Middle, left.End - right.End);
        Node size = left.End.Apply(Op.Abs) + right.End.Apply(Op.Abs);
        Node noise = size * SolverNoise.Relative(_graph) + InRow(Row.Atol);
        Node change = gap.End - gap.Start;
        Node once = (change.Apply(Op.Abs) > noise).AsNumber();

        // The vertex of a parabola through the ends. Its curvature is taken twice, to be safe.
        Node curvature = (gap.Start + gap.End - gap.Middle * 2) * 4, slope = change - curvature;
        Node vertex = gap.Start - slope * slope * 0.25 / curvature;
        Node turns = change.Apply(Op.Abs) < curvature.Apply(Op.Abs);
        Node twice = turns & (vertex * gap.Start < _graph.Zero) & (vertex.Apply(Op.Abs) > noise);
        return Node.If(gap.Start * gap.End <= _graph.Zero, once, twice.AsNumber() * 2);
    }

    private Node InRow(int row) => _graph.Variable(Symbol.SolverRow, row);

    /// <summary>How far a step may move one of a driver's arguments.</summary>
    private sealed record Limit(Node Driver, Node Argument, Func<StepSamples, Node> Allowed);
}
