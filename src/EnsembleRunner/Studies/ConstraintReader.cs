using EnsembleRunner.Models;
using EnsembleRunner.Numerics;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies;

/// <summary>Reads a linear constraint such as <c>K1 + K3 &lt;= 0.4</c>.</summary>
internal static class ConstraintReader
{
    private static readonly string[] Relations = ["<=", ">=", "==", "≤", "≥", "=", "<", ">"];

    /// <param name="entry">The constraint.</param>
    /// <param name="unknowns">The names that it may bind.</param>
    /// <param name="constant">The value of any other name that it may use, or null.</param>
    public static Constraint Read(Entry entry, IReadOnlyList<string> unknowns, Func<string, double?> constant)
    {
        string text = entry.AsText(), shown = $"The constraint '{Spelling.Shorten(text)}'";
        string? relation = Array.Find(Relations, symbol => text.Contains(symbol, StringComparison.Ordinal));
        if (relation is null || text.Split(relation) is not [string left, string right]
            || (left + right).AsSpan().ContainsAny('<', '>', '='))
            throw entry.Error($"{shown} needs exactly one of <=, >= and =.");

        Graph graph = new();
        Node[] variables = graph.Variables(Symbol.State, unknowns.Count);
        Dictionary<string, Node> byName = unknowns.Zip(variables).ToDictionary();
        Node Side(string side) => Expression.Parse(side, entry.Where)
            .Build(graph, name => byName.GetValueOrDefault(name)
            ?? graph.Constant(constant(name) ?? Expression.BuiltIn(name) ?? throw entry.Error(
                $"{shown} has the name '{Spelling.Shorten(name)}', which is not an unknown or a constant. "
                    + $"{Spelling.Hint(name, unknowns)}")));
        Node excess = relation is ">=" or "≥" or ">" ? Side(right) - Side(left) : Side(left) - Side(right);

        Dictionary<int, Node> slopes = Derivatives.Gradients([excess], variables)[0];
        double atZero = graph.Substitute([excess], node => node.Op == Op.Variable ? graph.Zero : null)[0].Value;
        if (slopes.Values.Any(slope => !slope.IsConstant || !double.IsFinite(slope.Value)) || !double.IsFinite(atZero)
            || Graph.Reachable([excess]).Exists(node => node.Op is Op.Floor or Op.Select))
        {
            throw entry.Error($"{shown} is not linear in the unknowns. Write it as a sum of unknowns times numbers.");
        }
        if (slopes.Count == 0)
            throw entry.Error($"{shown} has none of the unknowns, which are {Spelling.List([.. unknowns])}.");
        return new Constraint([.. variables.Select((_, i) => slopes.GetValueOrDefault(i)?.Value ?? 0)], -atZero,
            relation is "=" or "==", text);
    }
}
