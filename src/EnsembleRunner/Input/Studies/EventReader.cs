using EnsembleRunner.Models;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies;

/// <summary>Reads a model's <c>events</c>: first what they do, and then, once there is a clock, their times.</summary>
internal static class EventReader
{
    public const string Key = "events";

    private static readonly string[] Triggers = ["when", "at", "every"];

    /// <summary>The model with its events, and with each parameter that they set as a state.</summary>
    public static Model Define(Model model, IReadOnlyList<Pair> entries)
    {
        if (entries.Count == 0)
            return model;
        Event[] events = [.. entries.Select(entry => Read(model, entry))];
        HashSet<string> set = [.. events.SelectMany(one => one.Assignments).Select(assignment => assignment.Name)];
        List<Definition> definitions = [], promoted = [];
        Dictionary<string, Expression> equations = new(model.Equations);
        foreach (Definition definition in model.Definitions)
        {
            if (definition.Role != Role.Parameter || !set.Contains(definition.Name))
            {
                definitions.Add(definition);
                continue;
            }
            promoted.Add(definition with { Role = Role.State, WasParameter = true });
            equations[definition.Name] = Expression.Of(0, definition.Where);
        }
        return model.With([.. definitions, .. promoted], equations, events);
    }

    /// <param name="model">The model, whose events get their times.</param>
    /// <param name="entries">The events as they were written.</param>
    /// <param name="clock">The study's clock.</param>
    /// <param name="start">Where regular events begin unless they say otherwise.</param>
    public static void ReadTimes(Model model, IReadOnlyList<Pair> entries, Clock clock, double start)
    {
        Expression Instant(Entry entry) =>
            OfParameters(entry, model) ?? Expression.Of(Dated(entry, clock), entry.Where);

        foreach ((Event one, Mapping entry) in model.Events.Zip(entries.Select(pair => pair.Value.AsMapping())))
        {
            if (entry["at"] is { } at)
                one.Times = new EventTimes([.. at.AsList().Select(Instant)], null, null);
            if (entry["every"] is not { } every)
                continue;
            Expression period = OfParameters(every, model) ?? Expression.Of(clock.PositiveDuration(every), every.Where);
            one.Times = new EventTimes(
                [], period, entry["from"] is { } from ? Instant(from) : Expression.Of(start, every.Where));
        }
    }

    /// <summary>A warning for each regular event that a user may expect in the warm-up, where it is not.</summary>
    public static IEnumerable<string> Warnings(Model model, IReadOnlyList<Pair> entries, double warmup)
    {
        foreach ((Event one, Mapping entry) in model.Events.Zip(entries.Select(pair => pair.Value.AsMapping())))
        {
            if (warmup == 0 || !one.ActsBeforeStart || entry["every"] is null || entry["from"] is not null)
                continue;
            string length = double.IsFinite(warmup) ? "" : "give 'warmup' a length, and ";
            yield return $"The event '{one.Name}' begins at the start, so the warm-up runs without it. To include it, "
                + $"{length}give it an earlier 'from'. Any 'from' ends this warning.";
        }
    }

    private static Event Read(Model model, Pair pair)
    {
        Mapping entry = pair.Value.AsMapping().Allowing([.. Triggers, "from", "set", "stop"]);
        if (!Tokenizer.IsName(pair.Key))
        {
            throw pair.Where.Error(
                $"'{Spelling.Shorten(pair.Key)}' cannot name an event. Use letters, digits, '_' and '.'.");
        }
        if (Array.FindAll(Triggers, key => entry[key] is not null).Length != 1)
            throw pair.Where.Error($"The event '{pair.Key}' needs exactly one of: {string.Join(", ", Triggers)}.");
        if (entry["from"] is { } from && entry["every"] is null)
            throw from.Error("'from' goes with 'every' only. In a condition, write 't > ...' instead.");

        Expression Checked(Entry value)
        {
            Expression expression = value.AsExpression();
            model.CheckNames(expression);
            return expression;
        }
        (string, Expression)[] assignments =
            [.. entry.PairsOf("set").Select(one => (Target(model, one), Checked(one.Value)))];
        return new Event(pair.Key, pair.Where, assignments, entry["stop"]?.AsFlag() ?? false)
        {
            Condition = entry["when"] is { } condition ? Checked(condition) : null,
        };
    }

    private static string Target(Model model, Pair assignment)
    {
        Definition target = model.Settable(assignment.Key, assignment.Where);
        if (target.Role != Role.Input)
            return target.Name;
        throw assignment.Where.Error($"'{target.Name}' is an input, and events set states and parameters. "
            + "List it under 'parameters', or multiply it by a parameter that the event sets.");
    }

    // Null for a number, a duration such as '6 h', or a date.
    private static Expression? OfParameters(Entry entry, Model model)
    {
        Expression expression;
        try
        {
            expression = entry.AsExpression();
        }
        catch (InputException)
        {
            return null;
        }
        if (expression.Names.All(name => model.Find(name) is null && Expression.BuiltIn(name) is not null))
            return null;
        model.CheckNames(expression);
        bool IsParameter(string name) => model.Find(name) is { Role: Role.Parameter } or { WasParameter: true };
        return expression.Names.All(name => IsParameter(name) || Expression.BuiltIn(name) is not null)
            ? expression
            : throw entry.Mismatch("a time, or an expression of parameters");
    }

    // The first date of a study becomes its origin, and an event's must not.
    private static double Dated(Entry entry, Clock clock)
    {
        bool hadOrigin = clock.Origin is not null;
        double time = clock.Instant(entry);
        return hadOrigin || clock.Origin is null
            ? time
            : throw entry.Error("A date needs the date of t = 0. Give 'time' an 'origin'.");
    }
}
