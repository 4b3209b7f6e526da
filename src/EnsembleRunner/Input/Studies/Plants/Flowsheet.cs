using EnsembleRunner.Models;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies.Plants;

/// <summary>Water that goes from one place to another, or out of the plant if it has no destination.</summary>
/// <param name="From">The stream whose concentrations it has.</param>
/// <param name="To">A tank, the settler or the effluent.</param>
/// <param name="Rate">The name of its flow rate.</param>
internal sealed record Pipe(string From, string? To, string Rate);

/// <summary>
/// A plant's hydraulics. Volumes are constant, so whatever no named flow takes from a place goes on to the next: from
/// the influent through the tanks in order and the settler to the effluent.
/// </summary>
internal sealed class Flowsheet
{
    public const string Influent = "influent", Settler = "settler", Underflow = "underflow", Overflow = "overflow",
        Effluent = "effluent";

    private readonly List<Pipe> _pipes = [];

    public Flowsheet(Mapping plant, ModelDraft model)
    {
        IReadOnlyList<Pair> tanks = plant.Required("tanks").AsMapping().Pairs, flows = plant.PairsOf("flows");
        HashSet<string> taken = [Influent, Settler, Underflow, Overflow, Effluent];
        if (tanks.Concat(flows)
            .FirstOrDefault(named => !Tokenizer.IsName(named.Key) || !taken.Add(named.Key)) is { } bad)
            throw bad.Where.Error(
                $"'{Spelling.Shorten(bad.Key)}' cannot name a tank or a flow: it is in use, or not a plain name.");
        if (tanks.Count == 0)
            throw plant.Required("tanks").Error("A plant needs at least one tank, such as 'tank1: {volume: 1000}'.");

        bool settles = plant[Settler] is not null;
        string[] names = [.. tanks.Select(tank => tank.Key)];
        string[] sources = [Influent, .. names, .. settles ? [Underflow] : Array.Empty<string>()];
        string[] destinations = [.. names, .. settles ? [Settler] : Array.Empty<string>(), Effluent];
        foreach (Pair flow in flows)
        {
            Mapping entry = flow.Value.AsMapping().Allowing("from", "to", "Q");
            Pipe pipe = new(
                entry.Required("from").AsChoice(sources), entry["to"]?.AsChoice(destinations), $"{flow.Key}.Q");
            if (pipe is { From: Underflow, To: Settler })
                throw flow.Where.Error(
                    $"The flow '{flow.Key}' takes the underflow straight back to the settler. Send it to a tank.");
            Add(pipe, entry.Required("Q").AsExpression(), $"The flow '{flow.Key}'", flow.Where, model);
            NamedFlows.Add((flow, pipe));
        }

        Dictionary<string, string> next = new() { [Influent] = names[0] };
        foreach ((int i, Pair tank) in tanks.Index())
            next[tank.Key] = tank.Value.AsMapping()["to"]?.AsChoice(destinations) ?? destinations[i + 1];
        CheckLeadsOut(tanks, next);
        foreach ((string place, Location where) in tanks.Select(tank => (tank.Key, tank.Where))
            .Prepend((Influent, plant.Where)))
        {
            Expression rest = Expression.Named($"{place}.Q", where) - Total(pipe => pipe.From == place, where);
            Add(new(place, next[place], $"{place}.Q_onward"), rest,
                $"The flow from {place} to {next[place]}, which is what the other flows leave,", where, model);
        }
        if (plant[Settler] is { Where: var at })
        {
            model.Let($"{Underflow}.Q", Total(pipe => pipe.From == Underflow, at));
            Expression rest = Expression.Named($"{Settler}.Q", at) - Expression.Named($"{Underflow}.Q", at);
            Add(new(Overflow, Effluent, $"{Overflow}.Q"), rest,
                "The settler's overflow, which is what the underflow leaves,", at, model);
        }
        foreach (string place in destinations)
            model.Let($"{place}.Q", Total(pipe => pipe.To == place, plant.Where));
    }

    public List<(Pair Entry, Pipe Pipe)> NamedFlows { get; } = [];

    public List<Pipe> Into(string place) => _pipes.FindAll(pipe => pipe.To == place);

    private static void CheckLeadsOut(IReadOnlyList<Pair> tanks, Dictionary<string, string> next)
    {
        foreach (Pair tank in tanks)
        {
            string place = tank.Key;
            for (int hops = 0; hops < tanks.Count && next.TryGetValue(place, out string? onward); hops++)
                place = onward;
            if (next.ContainsKey(place))
            {
                throw tank.Where.Error(
                    $"The flow out of '{tank.Key}' cannot balance: following 'to' leads round in a circle. "
                        + "A recycle goes under 'flows'.");
            }
        }
    }

    private Expression Total(Func<Pipe, bool> chosen, Location where) =>
        Expression.Sum(_pipes.Where(chosen).Select(pipe => Expression.Named(pipe.Rate, where)), where);

    private void Add(Pipe pipe, Expression rate, string subject, Location where, ModelDraft model)
    {
        _pipes.Add(pipe);
        model.Let(pipe.Rate, rate);
        model.Guards.Add(new Guard(pipe.Rate, subject, Expression.Named($"{Influent}.Q", where), where));
    }
}
