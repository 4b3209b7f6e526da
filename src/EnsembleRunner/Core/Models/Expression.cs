using System.Globalization;

namespace EnsembleRunner.Models;

/// <summary>
/// One step of an expression in postfix order: a number, a name, or an operation on the last results.
/// </summary>
internal sealed record Term(double Number = 0, string? Name = null, Operation? Operation = null)
{
    /// <summary>Where a name was written, once its expression has become part of another.</summary>
    public Location? Origin { get; init; }
}

/// <summary>An expression as the user wrote it, parsed, with its names not yet bound to anything.</summary>
internal sealed class Expression(string text, Location where, IReadOnlyList<Term> postfix)
{
    public string Text { get; } = text;

    public Location Where { get; } = where;

    public IEnumerable<string> Names => postfix.Select(term => term.Name).OfType<string>();

    /// <summary>Each use of a name, with where it was written.</summary>
    public IEnumerable<(string Name, Location Where)> Uses =>
        postfix.Where(term => term.Name is not null).Select(term => (term.Name!, term.Origin ?? Where));

    private IEnumerable<Term> Placed =>
        postfix.Select(term => term is { Name: not null, Origin: null } ? term with { Origin = Where } : term);

    public static Expression operator +(Expression a, Expression b) => Join(a, Operation.Binary["+"], b);

    public static Expression operator -(Expression a, Expression b) => Join(a, Operation.Binary["-"], b);

    public static Expression operator *(Expression a, Expression b) => Join(a, Operation.GeneratedProduct, b);

    public static Expression operator /(Expression a, Expression b) => Join(a, Operation.Binary["/"], b);

    public static Expression operator -(Expression a) =>
        new(a.Text, a.Where, [.. a.Placed, new Term(Operation: Operation.Negate)]);

    public static Expression Named(string name, Location where) => new(name, where, [new Term(Name: name)]);

    /// <summary>An operation of the program's own on some expressions.</summary>
    public static Expression Applying(Operation operation, Expression[] operands, string text, Location where) =>
        new(text, where, [.. operands.SelectMany(operand => operand.Placed), new Term(Operation: operation)]);

    public static Expression Sum(IEnumerable<Expression> terms, Location where)
    {
        List<Term> sum = [new Term(0)];
        foreach (Expression term in terms)
        {
            sum.AddRange(term.Placed);
            sum.Add(new Term(Operation: Operation.Binary["+"]));
        }
        return new Expression("a sum", where, sum);
    }

    /// <summary>A formula of the program's own, in which some names stand for other expressions.</summary>
    public static Expression From(string formula, Location where, params (string Name, Expression Value)[] parts)
    {
        List<Term> terms = [];
        foreach (Term term in Parse(formula, where).Placed)
        {
            if (Array.Find(parts, part => part.Name == term.Name).Value is { } replacement)
                terms.AddRange(replacement.Placed);
            else
                terms.Add(Generated(term));
        }
        return new Expression(formula, where, terms);
    }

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

    public Expression Renamed(Func<string, string> rename)
    {
        Term Changed(Term term) => term.Name is null ? term : term with { Name = rename(term.Name) };
        return new Expression(Text, Where, [.. postfix.Select(Changed)]);
    }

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
        Node Lookup(string name) => graph.Constant(BuiltIn(name) ?? throw Where.Error(
            $"'{Spelling.Shorten(Text)}' must be a number, or an expression of numbers alone, "
            + $"but it has the name '{Spelling.Shorten(name)}'."));
        double value = Build(graph, Lookup).Value;
        return double.IsNaN(value) ? throw Where.Error($"'{Spelling.Shorten(Text)}' is not a number.") : value;
    }

    private static Term Generated(Term term) =>
        term.Operation == Operation.Binary["*"] ? new Term(Operation: Operation.GeneratedProduct) : term;

    private static Expression Join(Expression a, Operation operation, Expression b) =>
        new(a.Text, a.Where, [.. a.Placed, .. b.Placed, new Term(Operation: operation)]);
}
