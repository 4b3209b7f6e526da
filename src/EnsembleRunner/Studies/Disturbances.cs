using EnsembleRunner.Models;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies;

/// <summary>Noise on inputs, states and parameters, drawn anew for each step from the start.</summary>
internal sealed record Disturbances(double Step, IReadOnlyList<(Definition Of, double Sd)> Sources)
{
    public static Disturbances? Read(Entry? entry, Model model, Clock clock, double span)
    {
        if (entry is null || entry.IsEmpty)
            return null;
        Mapping disturbances = entry.AsMapping().Allowing("step", "sd");
        double step = clock.PositiveDuration(disturbances.Required("step"));
        if (span / step > OutputTimes.Most)
            throw disturbances.Required("step").Mismatch($"long enough for at most {OutputTimes.Most} steps in the run");
        return new Disturbances(step,
        [
            .. disturbances.Required("sd").AsMapping().Pairs.Select(pair => (
                model.Settable(pair.Key, pair.Where),
                pair.Value.AsNumber() is >= 0 and var sd ? sd : throw pair.Value.Mismatch("0 or more"))),
        ]);
    }
}
