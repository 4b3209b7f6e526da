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
        CheckNames(tanks.Concat(flows));
        if (tanks.Count == 0)
            throw plant.Required("tanks").Error("A plant needs at least one tank, such as 'tank1: {volume: 1000}'.");

        string[] names = [.. tanks.Select(tank => tank.Key)];
        Entry? settler = plant[Settler];
        string[] sources = settler is null ? [Influent, .. names] : [Influent, .. names, Underflow];
        string[] destinations = settler is null ? [.. names, Effluent] : [.. names, Settler, Effluent];
        foreach (Pair flow in flows)
            AddNamedFlow(flow, sources, destinations, model);

        Dictionary<string, string> next = new() { [Influent] = names[0] };
        foreach ((int i, Pair tank) in tanks.Index())
            next[tank.Key] = tank.Value.AsMapping()["to"]?.AsChoice(destinations) ?? destinations[i + 1];
        CheckLeadsOut(tanks, next);
        AddOnwardFlow(Influent, next[Influent], plant.Where, model);
        foreach (Pair tank in tanks)
            AddOnwardFlow(tank.Key, next[tank.Key], tank.Where, model);
        if (settler is not null)
            AddSettlerFlows(settler.Where, model);
        foreach (string place in destinations)
            model.Let($"{place}.Q", Total(pipe => pipe.To == place, plant.Where));
    }

    public List<(Pair Entry, Pipe Pipe)> NamedFlows { get; } = [];

    public List<Pipe> Into(string place) => _pipes.FindAll(pipe => pipe.To == place);

    private static void CheckNames(IEnumerable<Pair> tanksAndFlows)
    {
        HashSet<string> taken = [Influent, Settler, Underflow, Overflow, Effluent];
        foreach ((string name, Location where, _) in tanksAndFlows)
        {
            if (!Tokenizer.IsName(name) || !taken.Add(name))
            {
                throw where.Error(
                    $"'{Spelling.Shorten(name)}' cannot name a tank or a flow: it is in use, or not a plain name.");
            }
        }
    }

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

    private void AddNamedFlow(Pair flow, string[] sources, string[] destinations, ModelDraft model)
    {
        Mapping entry = flow.Value.AsMapping().Allowing("from", "to", "Q");
        string from = entry.Required("from").AsChoice(sources);
        string? to = entry["to"]?.AsChoice(destinations);
        if (from == Underflow && to == Settler)
        {
            throw flow.Where.Error(
                $"The flow '{flow.Key}' takes the underflow straight back to the settler. Send it to a tank.");
        }
        Pipe pipe = new(from, to, $"{flow.Key}.Q");
        Add(pipe, entry.Required("Q").AsExpression(), $"The flow '{flow.Key}'", flow.Where, model);
        NamedFlows.Add((flow, pipe));
    }

    private void AddOnwardFlow(string from, string to, Location where, ModelDraft model)
    {
        Expression rest = Expression.Named($"{from}.Q", where) - Total(pipe => pipe.From == from, where);
        string subject = $"The flow from {from} to {to}, which is what the other flows leave,";
        Add(new Pipe(from, to, $"{from}.Q_onward"), rest, subject, where, model);
    }

    private void AddSettlerFlows(Location where, ModelDraft model)
    {
        const string Subject = "The settler's overflow, which is what the underflow leaves,";
        model.Let($"{Underflow}.Q", Total(pipe => pipe.From == Underflow, where));
        Expression rest = Expression.Named($"{Settler}.Q", where) - Expression.Named($"{Underflow}.Q", where);
        Add(new Pipe(Overflow, Effluent, $"{Overflow}.Q"), rest, Subject, where, model);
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
