using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>
/// Enforces a model's guards, and that its roots exist. A guard that all members share is checked here, before any is
/// solved. Any other makes the rates NaN where it fails, which ends the member at that very time, and the kernel then
/// asks which guard it was.
/// </summary>
internal sealed class Guards(BoundModel model)
{
    // A value that must not be negative may fall below zero by this fraction of its scale.
    private const double Rounding = 1e-6;

    // A margin that tells "above 0" from "not negative" at zero itself.
    private const double Tiny = 1e-100;

    // A root this near to an end of its range, in proportion to that end or to the range, is about to leave it.
    private const double NearEnd = 1e-6, NearEndOfRange = 1e-12;

    private readonly Node[] _roots = [.. model.Model.Roots.Select(model.Running)];

    private readonly List<BoundGuard> _all = [.. model.Model.Checks.Guards.Select(guard => Bind(model, guard))];

    /// <summary>One more than the place of the first guard that is about to fail, or 0. Roots count on.</summary>
    public Node FailedGuard
    {
        get
        {
            Node number = model.Graph.Zero;
            for (int i = _roots.Length - 1; i >= 0; i--)
                number = Node.If(IsLost(_roots[i]), model.Graph.Constant(_all.Count + i + 1), number);
            for (int i = _all.Count - 1; i >= 0; i--)
            {
                (Guard guard, Node value, Node slack) = _all[i];
                if (IsShared(value))
                    continue;

                // The member stopped just short of the limit, so this test is a little stricter than the guard's.
                Node isFailing = value < -slack * (guard.Scale is null ? 2 : 0.5);
                number = Node.If(isFailing, model.Graph.Constant(i + 1), number);
            }
            return number;
        }
    }

    public Node[] Enforced(Node[] rates)
    {
        Node broken = model.Graph.Zero.AsTruth();
        foreach (BoundGuard guard in _all.Where(guard => !IsShared(guard.Value)))
            broken |= guard.Value < -guard.Slack;
        foreach (Node root in _roots)
            broken |= !root.EqualTo(root);
        return [rates[0] + Node.If(broken, model.Graph.Constant(double.NaN), model.Graph.Zero), .. rates[1..]];
    }

    /// <summary>Refuses a study in which a guard fails for every member, at either end of a segment.</summary>
    public void CheckShared(Schedule schedule)
    {
        foreach ((Guard guard, Node value, Node slack) in _all)
        {
            if (value.Level is Level.Member or Level.State)
                continue;
            List<Node> nodes = Graph.Reachable([value, slack]);
            if (nodes.Exists(node => node.Symbol == Symbol.Value))
                continue;
            Dictionary<Node, double> numbers = [];
            int width = schedule.Stops.Length / schedule.Count;
            int ends = value.IsConstant ? 1 : 2 * (schedule.Count - 1);
            for (int end = 0; end < ends; end++)
            {
                double time = schedule.Stops[(end + 1) / 2 * width];
                Evaluate(nodes, schedule.Stops.AsSpan(end / 2 * width, width), time, numbers);
                if (!(numbers[value] >= -numbers[slack]))
                    throw guard.Where.Error(Failure(guard, numbers[value], value.IsConstant ? null : time));
            }
        }
    }

    private static BoundGuard Bind(BoundModel model, Guard guard)
    {
        Node value = model.Running(guard.Name);
        if (guard.Scale is null)
            return new(guard, value, model.Graph.Constant(-Tiny));
        return new(guard, value, model.Build(guard.Scale).Apply(Op.Abs) * Rounding + Tiny);
    }

    // The range brackets no zero, or is about not to. A residual that is not a number at both ends has another cause.
    private static Node IsLost(Node root)
    {
        if (root.Op != Op.Root)
            return !root.EqualTo(root);
        Node low = root.B, high = root.C;
        Node atLow = RootFunction.Of(root).ResidualAt(root, low), atHigh = RootFunction.Of(root).ResidualAt(root, high);
        Node IsNear(Node end) =>
            (root - end).Apply(Op.Abs) < end.Apply(Op.Abs) * NearEnd + (high - low) * NearEndOfRange;
        Node isMissing = !root.EqualTo(root) & (atLow.EqualTo(atLow) | atHigh.EqualTo(atHigh));
        return isMissing | (atLow * atHigh > root.Graph.Zero) | IsNear(low) | IsNear(high);
    }

    // A segment is an entry of the schedule: its start, and then its forcing.
    private static void Evaluate(List<Node> nodes, Span<double> segment, double time, Dictionary<Node, double> numbers)
    {
        foreach (Node node in nodes)
        {
            numbers[node] = node.Symbol switch
            {
                Symbol.Time => time,
                Symbol.Forcing => segment[1 + node.Index],
                Symbol.PieceRow when node.Index == Row.SegmentStart => segment[0],
                _ when node.IsConstant => node.Value,
                _ => Simplifier.Evaluate(node.Graph, node.Op, Array.ConvertAll(node.Operands, one => numbers[one])),
            };
        }
    }

    private static string Failure(Guard guard, double value, double? time)
    {
        string when = time is null ? "" : Invariant($" at t = {time:G6}");
        string rule = guard.Scale is null ? "be above 0" : "not be negative";
        return Invariant($"{guard.Subject} is {value:G6}{when}, and must {rule}. ")
            + $"Check '{guard.Name}' and what it is computed from.";
    }

    // The value is the same for all members, and linear between the schedule's stops, so checking those is enough.
    private static bool IsShared(Node value) =>
        value.Level != Level.State
        && Graph.Reachable([value]).TrueForAll(node => node.Symbol != Symbol.Value && IsLinearInTime(node));

    private static bool IsLinearInTime(Node node)
    {
        if (node.Level < Level.Time || node.Op is Op.Variable or Op.Add or Op.Subtract or Op.Negate)
            return true;
        return node.Op == Op.Multiply && Array.Exists(node.Operands, operand => operand.Level < Level.Time);
    }

    /// <summary>A guard fails when its value is below minus its slack.</summary>
    private sealed record BoundGuard(Guard Guard, Node Value, Node Slack);
}
