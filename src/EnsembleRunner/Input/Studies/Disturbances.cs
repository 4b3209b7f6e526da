using EnsembleRunner.Models;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies;

/// <summary>Noise on inputs, states and parameters, drawn anew for each step from the start.</summary>
internal sealed record Disturbances(double Step, IReadOnlyList<(Definition Of, Expression Sd)> Sources)
{
    /// <summary>The standard deviation of one step's draw.</summary>
    public Node Size((Definition Of, Expression Sd) noise, BoundModel model) =>
        model.AtStart(noise.Sd) * (noise.Of.Role == Role.Input ? 1 : Math.Sqrt(Step));

    public static Disturbances? Read(Entry? entry, Model model, Clock clock, double span)
    {
        if (entry is null || entry.IsEmpty)
            return null;
        Mapping disturbances = entry.AsMapping().Allowing("step", "sd");
        Entry given = disturbances.Required("step");
        double step = clock.PositiveDuration(given);
        if (span / step > OutputTimes.MaxCount)
            throw given.Mismatch($"long enough for at most {OutputTimes.MaxCount} steps in the run");
        List<(Definition, Expression)> sources = [];
        foreach ((string name, Location where, Entry sd) in disturbances.Required("sd").AsMapping().Pairs)
            sources.Add((model.Settable(name, where), ReadSd(sd, model)));
        return new Disturbances(step, sources);
    }

    // Parameters may set the size, so that members can differ in their noise.
    private static Expression ReadSd(Entry entry, Model model)
    {
        Expression sd = entry.AsExpression();
        model.CheckNames(sd);
        bool sound = sd.Names.Any()
            ? sd.Names.All(name => name == "pi" || model.Find(name)?.Role == Role.Parameter)
            : entry.AsNumber() >= 0;
        return sound ? sd : throw entry.Mismatch("0 or more, or an expression of parameters");
    }
}
