using EnsembleRunner.Models;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies;

/// <summary>The noise on one input, state or parameter.</summary>
/// <param name="Of">What it disturbs.</param>
/// <param name="Sd">Its size, which is taken at the start of each step.</param>
/// <param name="Weights">How much of each disturbance's own normal draw it takes, by that one's place.</param>
internal sealed record Disturbance(Definition Of, Expression Sd, Dictionary<int, double> Weights)
{
    /// <summary>A kick adds up from each step's end. An input's error holds for the step.</summary>
    public bool IsKick => Of.Role != Role.Input;
}

/// <summary>Noise on inputs, states and parameters, drawn anew for each step from an origin.</summary>
internal sealed record Disturbances(double Origin, double Step, IReadOnlyList<Disturbance> Sources)
{
    /// <summary>One of the sources, as terms of a model's graph.</summary>
    /// <param name="place">Its place.</param>
    /// <param name="row">What it enters.</param>
    /// <param name="model">The model.</param>
    /// <param name="varied">How many values come before the disturbances' own, which its size must not see.</param>
    public NoiseSource Bind(int place, int row, BoundModel model, int varied)
    {
        Disturbance noise = Sources[place];
        Node? Undisturbed(Node node) => node.Symbol == Symbol.Value && node.Index >= varied ? model.Graph.Zero : null;
        Node sd = model.Graph.Substitute([model.AsWritten(noise.Sd)], Undisturbed)[0].Apply(Op.Abs);
        return new NoiseSource(place, row, sd * (noise.IsKick ? Math.Sqrt(Step) : 1), noise.IsKick, noise.Weights);
    }

    public static Disturbances? Read(Entry? entry, Model model, Clock clock, double origin, double span)
    {
        if (entry is null || entry.IsEmpty)
            return null;
        Mapping disturbances = entry.AsMapping().Allowing("step", "sd", "correlation");
        Entry given = disturbances.Required("step");
        double step = clock.PositiveDuration(given);
        if (span / step > OutputTimes.MaxCount)
            throw given.Mismatch($"long enough for at most {OutputTimes.MaxCount} steps in the run");
        List<Disturbance> sources = [];
        foreach ((string name, Location where, Entry sd) in disturbances.Required("sd").AsMapping().Pairs)
            sources.Add(new Disturbance(model.Settable(name, where), ReadSd(sd, model), new() { [sources.Count] = 1 }));
        Correlate(sources, disturbances);
        return new Disturbances(origin, step, sources);
    }

    // A size that followed the states would make the noise part of the model, and no covariance could carry it.
    private static Expression ReadSd(Entry entry, Model model)
    {
        Expression sd = entry.AsExpression();
        model.CheckNames(sd);
        BoundModel bound = new(model, new Graph(), 0, _ => null, (_, value) => value);
        bool isSound = sd.Names.Any()
            ? !Graph.Reachable([bound.Build(sd)]).Exists(node => node.Symbol == Symbol.State)
            : entry.AsNumber() >= 0;
        if (isSound)
            return sd;
        throw entry.Mismatch("0 or more, or an expression of parameters, inputs and t that no state or event changes");
    }

    private static void Correlate(List<Disturbance> sources, Mapping disturbances)
    {
        string[] names = [.. sources.Select(source => source.Of.Name)];
        (int[] correlated, double[][] root) = CorrelationReader.Read(disturbances, names, "sd");
        foreach (Entry item in disturbances.ItemsOf("correlation"))
        {
            bool IsKick(int side) => sources[Array.IndexOf(names, item.AsList()[side].AsName())].IsKick;
            if (IsKick(0) != IsKick(1))
            {
                throw item.Error("An input's error holds during a step, and a state or a parameter is kicked at its "
                    + "end, so the two cannot be correlated. Let the noise of both enter through inputs.");
            }
        }
        for (int i = 0; i < correlated.Length; i++)
        {
            Disturbance source = sources[correlated[i]];
            for (int j = 0; j <= i; j++)
            {
                if (sources[correlated[j]].IsKick == source.IsKick)
                    source.Weights[correlated[j]] = root[i][j];
            }
        }
    }
}
