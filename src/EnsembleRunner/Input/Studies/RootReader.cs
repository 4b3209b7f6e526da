using EnsembleRunner.Models;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies;

/// <summary>
/// Reads a model's <c>solve</c>. Each root becomes a let, whose expression holds the lets that lie between the root and
/// its equation. The rest of the program then sees no cycle.
/// </summary>
internal static class RootReader
{
    public const string Key = "solve";

    /// <summary>Stand-ins for the roots, so that the model's other expressions can name them.</summary>
    public static IEnumerable<Definition> Declared(Mapping model) => model.PairsOf(Key).Select(
        pair => new Definition(pair.Key, Role.Let, Expression.Of(0, pair.Where), pair.Where) { IsRoot = true });

    public static Model Define(Model model, IReadOnlyList<Pair> roots)
    {
        Dictionary<string, Expression> values = roots.ToDictionary(root => root.Key, root => Read(model, root));
        foreach (Pair root in roots)
        {
            if (roots.FirstOrDefault(other => other != root && Needs(root, other) && Needs(other, root)) is { } partner)
            {
                throw root.Where.Error($"The roots '{root.Key}' and '{partner.Key}' each need the other, and roots are "
                    + "solved one at a time. Solve one equation by hand, and write the result under 'let'.");
            }
        }
        return model.With(values);

        bool Needs(Pair root, Pair other) => values[root.Key].Names.Intersect(Dependants(model, other.Key)).Any();
    }

    private static Expression Read(Model model, Pair root)
    {
        Mapping entry = root.Value.AsMapping().Allowing("zero", "between");
        Expression zero = entry.Required("zero").AsExpression();
        if (entry.Required("between").AsList() is not [Entry lowEntry, Entry highEntry])
            throw entry.Required("between").Mismatch("two ends, such as [0, 14]");
        Expression low = lowEntry.AsExpression(), high = highEntry.AsExpression();
        foreach (Expression expression in new[] { zero, low, high })
            model.CheckNames(expression);
        if (!low.Names.Concat(high.Names).Any(name => model.Find(name) is not null || name == "t")
            && !(lowEntry.AsNumber() < highEntry.AsNumber()))
        {
            throw lowEntry.Error($"The range of '{root.Key}' is empty. Give its lower end first.");
        }

        HashSet<string> dependants = Dependants(model, root.Key);
        if (!zero.Names.Any(dependants.Contains))
        {
            throw zero.Where.Error($"'{Spelling.Shorten(zero.Text)}' does not depend on '{root.Key}', so no value of "
                + $"'{root.Key}' makes it zero. Name it there, or in a let that is used there.");
        }
        List<Definition> between = LetsBetween(model, root.Key, zero, dependants);
        string[] arguments =
            [.. between.SelectMany(let => let.Value.Names).Concat(zero.Names).Distinct().Except(dependants)];
        Operation operation = new(2 + arguments.Length, x => Build(root.Key, zero, between, arguments, x));
        Expression[] operands = [low, high, .. arguments.Select(name => Expression.Named(name, zero.Where))];
        return Expression.Applying(operation, operands, $"the zero of {zero.Text}", root.Where);
    }

    // The root itself, and the lets that are computed from it.
    private static HashSet<string> Dependants(Model model, string root)
    {
        HashSet<string> dependants = [root];
        foreach (Definition let in model.InOrderOfUse.Where(definition => definition.Role == Role.Let))
        {
            if (let.Value.Names.Any(dependants.Contains))
                dependants.Add(let.Name);
        }
        return dependants;
    }

    private static List<Definition> LetsBetween(Model model, string root, Expression zero, HashSet<string> dependants)
    {
        HashSet<string> needed = [.. zero.Names];
        List<Definition> between = [];
        foreach (Definition let in model.InOrderOfUse.Reverse())
        {
            if (let.Name == root || !needed.Contains(let.Name) || !dependants.Contains(let.Name))
                continue;
            between.Add(let);
            needed.UnionWith(let.Value.Names);
        }
        between.Reverse();
        return between;
    }

    // The operands are the ends of the range, and then the arguments.
    private static Node Build(
        string root, Expression zero, List<Definition> between, string[] arguments, Node[] operands)
    {
        Graph graph = operands[0].Graph;
        Node ResidualAt(Node unknown)
        {
            Dictionary<string, Node> names = arguments.Zip(operands[2..]).ToDictionary();
            names[root] = unknown;
            foreach (Definition let in between)
                names[let.Name] = let.Value.Build(graph, name => names[name]);
            return zero.Build(graph, name => names[name]);
        }
        return RootFunction.Root(ResidualAt, operands[0], operands[1]);
    }
}
