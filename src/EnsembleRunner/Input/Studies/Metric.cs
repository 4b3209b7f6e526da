using EnsembleRunner.Models;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies;

/// <summary>One number a member, from a quantity's values at the output times between two times.</summary>
internal sealed record Metric(string Name, Location Where, string Kind, Expression Of, double From, double To)
{
    private static readonly string[] Kinds = ["final", "min", "max", "mean", "integral", "time_of_max", "time_above"];

    public Expression? Weight { get; init; }

    public Expression? Limit { get; init; }

    public static Metric Read(Pair pair, Model model, OutputTimes times, Clock clock)
    {
        Mapping entry = pair.Value.AsMapping().Allowing([.. Kinds, "weight", "limit", "from", "to"]);
        if (!Tokenizer.IsName(pair.Key))
        {
            throw pair.Where.Error(
                $"'{Spelling.Shorten(pair.Key)}' cannot name a metric. Use letters, digits, '_' and '.'.");
        }
        if (Array.FindAll(Kinds, kind => entry[kind] is not null) is not [string kind])
            throw pair.Where.Error($"The metric '{pair.Key}' needs exactly one of: {string.Join(", ", Kinds)}.");
        if (entry["weight"] is { } weight && kind is not ("mean" or "integral"))
            throw weight.Error("'weight' goes with 'mean' or 'integral' only.");
        if ((entry["limit"] is not null) != (kind == "time_above"))
            throw pair.Where.Error($"In the metric '{pair.Key}', 'time_above' and 'limit' go together.");

        double Edge(string key, double otherwise) =>
            entry[key] is { } given ? times.Snap(clock.Instant(given)) : otherwise;
        double from = Edge("from", times.At[0]), to = Edge("to", times.End);
        bool spans = kind is "mean" or "integral" or "time_above";
        bool isCovered = spans
            ? from >= times.At[0] && to <= times.End
            : Array.Exists(times.At, t => t >= from && t <= to);
        if (from > to || !isCovered)
        {
            throw pair.Where.Error(
                Invariant($"The metric '{pair.Key}' runs from {from:G9} to {to:G9}, but the output times, ")
                + Invariant($"from which it is computed, run from {times.At[0]:G9} to {times.End:G9} ")
                + "and do not cover that. Change one or the other.");
        }
        if (spans && kind != "mean" && from == to)
            throw pair.Where.Error($"The metric '{pair.Key}' needs at least two output times. Give 'time' an 'every'.");

        Expression? Checked(string key)
        {
            Expression? expression = entry[key]?.AsExpression();
            if (expression is not null)
                model.CheckNames(expression);
            return expression;
        }
        return new Metric(pair.Key, pair.Where, kind, Checked(kind)!, from, to)
        {
            Weight = Checked("weight"),
            Limit = Checked("limit"),
        };
    }
}
