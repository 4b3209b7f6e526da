using EnsembleRunner.Models;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies;

/// <summary>Reads a series' <c>scale</c>: for some of its inputs, a factor that is made of parameters.</summary>
internal static class SeriesScales
{
    /// <summary>The factor of each input that has one.</summary>
    public static Dictionary<string, Expression> Of(IEnumerable<Signal> signals) =>
        signals.Where(signal => signal.Scale is not null).ToDictionary(signal => signal.Input, signal => signal.Scale!);

    /// <param name="series">The entry of the series.</param>
    /// <param name="columns">The column of each input that the series gives.</param>
    /// <param name="model">The model.</param>
    public static Dictionary<string, Expression> Read(Mapping series, Dictionary<string, string> columns, Model model)
    {
        Dictionary<string, Expression> scales = [];
        foreach ((string input, Location where, Entry factor) in series.PairsOf("scale"))
        {
            if (!columns.ContainsKey(input))
            {
                throw where.Error(
                    $"This series gives no input '{Spelling.Shorten(input)}' to scale. "
                    + $"It gives {Spelling.List(columns.Keys)}.");
            }
            scales[input] = factor.AsExpression();
            Check(scales[input], input, model);
        }
        return scales;
    }

    private static void Check(Expression scale, string input, Model model)
    {
        model.CheckNames(scale);
        foreach (string name in scale.Names)
        {
            if (name == "t" || model.Find(name) is { Role: not Role.Parameter })
            {
                throw scale.Where.Error(
                    $"The scale of '{input}' may use only parameters, and '{name}' is not one. "
                    + "Put a factor that changes with time into the model's equations.");
            }
        }
        if (!scale.Names.Any(name => model.Find(name) is not null) && !double.IsFinite(scale.Constant()))
            throw scale.Where.Error($"The scale of '{input}' is not a finite number.");
    }
}
