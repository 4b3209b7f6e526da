using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>
/// Enforces a model's guards. One that all members share is checked here, before any is solved. Any other makes the
/// rates NaN where it fails, which ends the member at that very time, and the kernel then asks which guard it was.
/// </summary>
internal sealed class Guards(BoundModel model)
{
    private const double Rounding = 1e-6;

    private readonly List<(Guard Guard, Node Value, Node Slack)> _all =
    [
        .. model.Model.Checks.Guards.Select(guard => (
            guard,
            model.Running(guard.Name),
            guard.Scale is null
                ? model.Graph.Constant(-1e-100)
                : model.Build(guard.Scale).Apply(Op.Abs) * Rounding + 1e-100)),
    ];

    /// <summary>One more than the place of the first guard that is about to fail, or 0.</summary>
    public Node FailedGuard => _all.Index().Reverse().Where(entry => !IsShared(entry.Item.Value))
        .Aggregate(model.Graph.Zero, (later, entry) =>
        Node.If(entry.Item.Value < -entry.Item.Slack * (entry.Item.Guard.Scale is null ? 2 : 0.5),
            model.Graph.Constant(entry.Index + 1), later));

    public Node[] Enforced(Node[] rates)
    {
        Node broken = _all.Where(entry => !IsShared(entry.Value))
            .Aggregate(model.Graph.Zero.AsTruth(), (any, entry) => any | (entry.Value < -entry.Slack));
        return [rates[0] + Node.If(broken, model.Graph.Constant(double.NaN), model.Graph.Zero), .. rates[1..]];
    }

    /// <summary>Refuses a study in which a guard fails for every member, at either end of a segment.</summary>
    public void CheckShared(Schedule schedule)
    {
        foreach ((Guard guard, Node value, Node slack) in _all.Where(
            entry => entry.Value.Level is not (Level.Member or Level.State)))
        {
            List<Node> nodes = Graph.Reachable([value, slack]);
            if (nodes.Exists(node => node.Symbol == Symbol.Value))
                continue;
            Dictionary<Node, double> numbers = [];
            int width = schedule.Stops.Length / schedule.Count;
            for (int end = 0; end < (value.IsConstant ? 1 : 2 * schedule.Count - 2); end++)
            {
                int entry = end / 2 * width;
                double time = schedule.Stops[(end + 1) / 2 * width];
                foreach (Node node in nodes)
                {
                    double Operand(int i) => i < node.Operands.Length ? numbers[node.Operands[i]] : 0;
                    numbers[node] = node.Symbol switch
                    {
                        Symbol.Time => time,
                        Symbol.Forcing => schedule.Stops[entry + 1 + node.Index],
                        Symbol.PieceRow when node.Index == Row.SegmentStart => schedule.Stops[entry],
                        _ => node.IsConstant
                            ? node.Value
                            : Simplifier.Evaluate(node.Op, Operand(0), Operand(1), Operand(2)),
                    };
                }
                if (!(numbers[value] >= -numbers[slack]))
                {
                    throw guard.Where.Error(
                        Invariant($"{guard.Subject} is {numbers[value]:G6}")
                            + (value.IsConstant ? "" : Invariant($" at t = {time:G6}"))
                        + $", and must {(guard.Scale is null ? "be above 0" : "not be negative")}. "
                        + $"Check '{guard.Name}' and what it is computed from.");
                }
            }
        }
    }

    // Constant, or straight between the schedule's stops, where its ends tell all.
    private static bool IsShared(Node value) => value.Level != Level.State
        && Graph.Reachable([value]).TrueForAll(node =>
        node.Symbol != Symbol.Value
            && (node.Level < Level.Time || node.Op is Op.Variable or Op.Add or Op.Subtract or Op.Negate
            || (node.Op == Op.Multiply && Array.Exists(node.Operands, operand => operand.Level < Level.Time))));
}
