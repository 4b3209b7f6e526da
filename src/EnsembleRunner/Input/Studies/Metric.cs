using EnsembleRunner.Models;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies;

/// <summary>
/// One number a member, from a quantity or an event between two times. Unless it is exact, it is computed from the
/// values at the output times.
/// </summary>
internal sealed record Metric(string Name, Location Where, string Kind, Expression Of, double From, double To)
{
    private static readonly string[] Kinds =
        ["final", "min", "max", "mean", "integral", "time_of_max", "time_above", "time_below", "count", "first"];

    public Expression? Weight { get; init; }

    public Expression? Limit { get; init; }

    public bool IsExact { get; init; }

    /// <summary>Where its exact form begins. Without 'from', that is the start and not the first output time.</summary>
    public double Earliest { get; init; }

    /// <summary>Whether <see cref="Of"/> is the name of an event.</summary>
    public bool IsOfEvent => Kind is "count" or "first";

    public bool IsDuration => Kind is "time_above" or "time_below";

    public bool IsExtreme => Kind is "min" or "max" or "time_of_max";

    private bool Spans => Kind is "mean" or "integral" || IsDuration;

    public static Metric Read(Pair pair, Model model, OutputTimes times, Clock clock)
    {
        Mapping entry = pair.Value.AsMapping().Allowing([.. Kinds, "weight", "limit", "from", "to", "exact"]);
        if (!Tokenizer.IsName(pair.Key))
        {
            throw pair.Where.Error(
                $"'{Spelling.Shorten(pair.Key)}' cannot name a metric. Use letters, digits, '_' and '.'.");
        }
        if (Array.FindAll(Kinds, kind => entry[kind] is not null) is not [string kind])
            throw pair.Where.Error($"The metric '{pair.Key}' needs exactly one of: {string.Join(", ", Kinds)}.");

        double Edge(string key, double otherwise) =>
            entry[key] is { } given ? times.Snap(clock.Instant(given)) : otherwise;
        Expression? Checked(string key)
        {
            Expression? expression = entry[key]?.AsExpression();
            if (expression is not null)
                model.CheckNames(expression);
            return expression;
        }

        bool isOfEvent = kind is "count" or "first", isExact = isOfEvent || entry["exact"]?.AsFlag() == true;
        Expression of = isOfEvent ? EventName(entry.Required(kind), model) : Checked(kind)!;
        double earliest = Edge("from", times.Start), from = isExact ? earliest : Edge("from", times.At[0]);
        Metric metric = new(pair.Key, pair.Where, kind, of, from, Edge("to", times.End))
        {
            Weight = Checked("weight"),
            Limit = Checked("limit"),
            IsExact = isExact,
            Earliest = earliest,
        };
        metric.CheckKeys(entry);
        metric.CheckWindow(times);
        return metric;
    }

    private static Expression EventName(Entry entry, Model model)
    {
        string name = entry.AsName();
        string[] events = [.. model.Events.Select(one => one.Name)];
        if (events.Contains(name))
            return Expression.Named(name, entry.Where);
        throw entry.Error($"The model has no event '{Spelling.Shorten(name)}'. " + (events.Length > 0
            ? Spelling.Hint(name, events)
            : "Define it under the model's 'events', such as 'high: {when: C > 5}'."));
    }

    private void CheckKeys(Mapping entry)
    {
        if (entry["weight"] is { } weight && Kind is not ("mean" or "integral"))
            throw weight.Error("'weight' goes with 'mean' or 'integral' only.");
        if ((Limit is not null) != IsDuration)
        {
            string kind = IsDuration ? Kind : "time_above";
            throw Where.Error($"In the metric '{Name}', '{kind}' and 'limit' go together.");
        }
    }

    private void CheckWindow(OutputTimes times)
    {
        if (IsExact)
        {
            bool needsLength = Spans || IsExtreme;
            if (From < times.Start || To > times.End || From > To || (From == To && needsLength))
            {
                throw Where.Error(Invariant($"The metric '{Name}' runs from {From:G9} to {To:G9}. It needs a span ")
                    + Invariant($"within the run, which goes from {times.Start:G9} to {times.End:G9}."));
            }
            return;
        }
        bool isCovered = Spans
            ? From >= times.At[0] && To <= times.End
            : Array.Exists(times.At, t => t >= From && t <= To);
        if (From > To || !isCovered)
        {
            throw Where.Error(
                Invariant($"The metric '{Name}' runs from {From:G9} to {To:G9}, but the output times, ")
                + Invariant($"from which it is computed, run from {times.At[0]:G9} to {times.End:G9} ")
                + "and do not cover that. Change one or the other, or add 'exact: true'.");
        }
        if (Spans && Kind != "mean" && From == To)
        {
            throw Where.Error($"The metric '{Name}' needs at least two output times. "
                + "Give 'time' an 'every', or add 'exact: true'.");
        }
    }
}
