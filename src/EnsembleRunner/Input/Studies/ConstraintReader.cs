using EnsembleRunner.Models;
using EnsembleRunner.Numerics;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies;

/// <summary>Reads a linear constraint such as <c>K1 + K3 &lt;= 0.4</c>.</summary>
internal static class ConstraintReader
{
    private static readonly string[] Relations = ["<=", ">=", "==", "≤", "≥", "=", "<", ">"];

    /// <summary>The constants that a fit's constraints may use.</summary>
    public static Func<string, double?> Parameters(BoundModel nominal) =>
        name => nominal.Model.Find(name)?.Role == Role.Parameter ? nominal.AtStart(name).Value : null;

    /// <summary>
    /// Of constraints that were written for a fit, those that bind any of the names that another verb varies. One
    /// that cannot be read here draws a warning.
    /// </summary>
    public static List<Constraint> Usable(
        IEnumerable<Entry> entries, IReadOnlyList<string> varied, BoundModel nominal, Action<string> warn)
    {
        double? Constant(string name) =>
            nominal.Model.Find(name) is { Role: not Role.Let } ? nominal.AtStart(name).Value : null;
        List<Constraint> usable = [];
        foreach (Entry entry in entries)
        {
            try
            {
                usable.Add(Parse(entry, varied, Constant));
            }
            catch (InputException fault)
            {
                warn($"{fault.Message} It is not kept.");
            }
        }
        return usable.FindAll(constraint => constraint.Terms > 0);
    }

    /// <param name="entry">The constraint.</param>
    /// <param name="unknowns">The names that it may bind.</param>
    /// <param name="constant">The value of any other name that it may use, or null.</param>
    public static Constraint Read(Entry entry, IReadOnlyList<string> unknowns, Func<string, double?> constant)
    {
        Constraint constraint = Parse(entry, unknowns, constant);
        return constraint.Terms > 0 ? constraint : throw entry.Error(
            $"The constraint '{Spelling.Shorten(constraint.Name)}' has none of the unknowns, which are "
            + $"{Spelling.List([.. unknowns])}.");
    }

    private static Constraint Parse(Entry entry, IReadOnlyList<string> unknowns, Func<string, double?> constant)
    {
        string text = entry.AsText(), shown = $"The constraint '{Spelling.Shorten(text)}'";
        string? relation = Array.Find(Relations, symbol => text.Contains(symbol, StringComparison.Ordinal));
        if (relation is null || text.Split(relation) is not [string left, string right]
            || (left + right).AsSpan().ContainsAny('<', '>', '='))
            throw entry.Error($"{shown} needs exactly one of <=, >= and =.");

        Graph graph = new();
        Node[] variables = graph.Variables(Symbol.State, unknowns.Count);
        Dictionary<string, Node> byName = unknowns.Zip(variables).ToDictionary();
        Node Lookup(string name)
        {
            if (byName.TryGetValue(name, out Node? variable))
                return variable;
            double value = constant(name) ?? Expression.BuiltIn(name) ?? throw entry.Error(
                $"{shown} has the name '{Spelling.Shorten(name)}', which is not an unknown or a constant. "
                + Spelling.Hint(name, unknowns));
            return graph.Constant(value);
        }
        Node Side(string side) => Expression.Parse(side, entry.Where).Build(graph, Lookup);
        Node excess = relation is ">=" or "≥" or ">" ? Side(right) - Side(left) : Side(left) - Side(right);

        Dictionary<int, Node> slopes = Derivatives.Gradients([excess], variables)[0];
        double atZero = graph.Substitute([excess], node => node.Op == Op.Variable ? graph.Zero : null)[0].Value;
        bool hasConstantSlopes = slopes.Values.All(slope => slope.IsConstant && double.IsFinite(slope.Value));
        bool hasJumps = Graph.Reachable([excess]).Exists(node => node.Op is Op.Floor or Op.Select);
        if (!hasConstantSlopes || !double.IsFinite(atZero) || hasJumps)
            throw entry.Error($"{shown} is not linear in the unknowns. Write it as a sum of unknowns times numbers.");
        double[] coefficients = [.. variables.Select((_, i) => slopes.GetValueOrDefault(i)?.Value ?? 0)];
        return new Constraint(coefficients, -atZero, relation is "=" or "==", text);
    }
}
