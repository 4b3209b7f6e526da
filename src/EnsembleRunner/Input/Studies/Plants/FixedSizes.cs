using EnsembleRunner.Models;

namespace EnsembleRunner.Studies.Plants;

/// <summary>A plant's flows balance only while its volumes stay the same.</summary>
internal static class FixedSizes
{
    /// <summary>A warning for each volume, area or height that changes with time, a state or a series.</summary>
    public static List<string> Warnings(Model model, IEnumerable<Series> series)
    {
        // The guards that allow no zero are those of the sizes.
        Guard[] sizes = [.. model.Checks.Guards.Where(guard => guard.Scale is null)];
        if (sizes.Length == 0)
            return [];
        IEnumerable<Signal> signals = series.SelectMany(file => file.Signals);
        HashSet<string> changing = [.. signals.Where(signal => !signal.IsConstant).Select(signal => signal.Input)];
        changing.Add("t");
        foreach (Definition definition in model.InOrderOfUse)
        {
            if (definition.Role == Role.State || definition.Value.Names.Any(changing.Contains))
                changing.Add(definition.Name);
        }

        List<string> warnings = [];
        foreach (Guard size in sizes.Where(size => changing.Contains(size.Name)))
        {
            warnings.Add(
                $"{size.Where}: {size.Subject} changes during the run, but a plant lets out as much water as it "
                + "takes in, so mass is not conserved. Keep it constant, or write the balances under 'equations'.");
        }
        return warnings;
    }
}
