using EnsembleRunner.Models;
using EnsembleRunner.Sampling;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies;

/// <summary>Finds a <c>lognormal</c> that was given a value where the value's logarithm belongs.</summary>
internal static class MissingLogarithm
{
    private const double FarSds = 3, FarSdsIfEqual = 2, AlikeFactor = 3;

    public static IEnumerable<string> Warnings(Mapping study, Model model, Uncertainty uncertainty)
    {
        BoundModel? nominal = null;
        foreach ((Pair pair, Distribution distribution) in study.PairsOf("uncertain").Zip(uncertainty.Distributions))
        {
            if (distribution.Unbounded is not Exponentiated { OfLogarithm: Normal { Mean: > 0 } log }
                || pair.Value.AsText().Split(',')[0].Contains("log(", StringComparison.Ordinal))
                continue;
            nominal ??= new(model, new Graph(), 0, _ => null, (_, value) => value);
            double value = nominal.AtStart(pair.Key).Value;
            if (!LooksLikeValue(log, value))
                continue;
            string meant = Invariant($"lognormal(log({log.Mean:G6}), {log.Sd:G6})");
            yield return Invariant($"{pair.Where}: '{pair.Key}' is {value:G6}, far outside its distribution, ")
                + Invariant($"whose median is {Math.Exp(log.Mean):G3}. ")
                + $"The first argument is a logarithm. Did you mean {meant}?";
        }
    }

    private static bool LooksLikeValue(Normal log, double value)
    {
        double distance = Math.Abs(Math.Log(value) - log.Mean) / log.Sd;
        if (log.Mean == value)
            return distance > FarSdsIfEqual;

        // A 1 is often a placeholder, and lies near many a true logarithm.
        return value != 1 && distance > FarSds && Math.Abs(Math.Log(log.Mean / value)) <= Math.Log(AlikeFactor);
    }
}
