using System.Globalization;

namespace EnsembleRunner.Models;

/// <summary>One step of an expression in postfix order: a number, a name, or an operation on the last results.</summary>
internal sealed record Term(double Number = 0, string? Name = null, Operation? Operation = null);

/// <summary>An expression as the user wrote it, parsed, with its names not yet bound to anything.</summary>
internal sealed class Expression(string text, Location where, IReadOnlyList<Term> postfix)
{
    public string Text { get; } = text;

    public Location Where { get; } = where;

    public IEnumerable<string> Names => postfix.Select(term => term.Name).OfType<string>();

    public static Expression Parse(string text, Location where) => new ExpressionParser(text, where).Parse();

    public static Expression Of(double value, Location where) =>
        new(value.ToString("R", CultureInfo.InvariantCulture), where, [new Term(value)]);

    /// <summary>The value of a name that every model has without defining it, or null.</summary>
    public static double? BuiltIn(string name) => name switch
    {
        "pi" => Math.PI,
        "inf" => double.PositiveInfinity,
        _ => null,
    };

    public Node Build(Graph graph, Func<string, Node> bind)
    {
        List<Node> stack = [];
        foreach (Term term in postfix)
        {
            if (term.Operation is { } operation)
            {
                Node[] operands = [.. stack[^operation.Arity..]];
                stack.RemoveRange(stack.Count - operation.Arity, operation.Arity);
                stack.Add(operation.Build(operands).AsNumber());
            }
            else
                stack.Add(term.Name is null ? graph.Constant(term.Number) : bind(term.Name));
        }
        return stack[0];
    }

    /// <summary>The value of an expression that must not use the model's names.</summary>
    public double Constant()
    {
        if (postfix is [{ Name: null } only])
            return only.Number;
        Graph graph = new();
        double value = Build(graph, name => graph.Constant(BuiltIn(name) ?? throw Where.Error(
            $"'{Spelling.Shorten(Text)}' must be a number, or an expression of numbers alone, "
            + $"but it has the name '{Spelling.Shorten(name)}'."))).Value;
        return double.IsNaN(value) ? throw Where.Error($"'{Spelling.Shorten(Text)}' is not a number.") : value;
    }
}
