using EnsembleRunner.Models;
using EnsembleRunner.Numerics;
using EnsembleRunner.Sampling;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies;

/// <summary>Reads <c>draws.carried</c>, which <c>--from</c> writes into the resolved study.</summary>
internal static class CarriedReader
{
    public const string Key = "carried", StartKey = "start", OriginKey = "origin", UnconvergedKey = "unconverged";

    /// <summary>When the filter started that the study goes on from, if it does.</summary>
    public static double? StartOfFilter(Mapping study) =>
        study["draws"]?.AsMapping()[Key]?.AsMapping()[StartKey]?.AsNumber();

    /// <summary>The date of t = 0 in the earlier result, if it had one.</summary>
    public static string? EarlierOrigin(Mapping study) =>
        study["draws"]?.AsMapping()[Key]?.AsMapping()[OriginKey]?.AsText();

    /// <param name="study">The study.</param>
    /// <param name="model">Its model, with the estimates set.</param>
    /// <param name="uncertainty">All that is uncertain.</param>
    /// <param name="listed">The names that <c>members</c> lists.</param>
    /// <param name="warnings">Where warnings go.</param>
    public static CarriedEstimates? Read(
        Mapping study, Model model, Uncertainty uncertainty, string[] listed, List<string> warnings)
    {
        if (study["draws"]?.AsMapping()[Key]?.AsMapping() is not { } carried)
            return null;
        carried.Allowing("verb", "names", "constraints", "priors", "replaced", StartKey, OriginKey, UnconvergedKey);
        string verb = carried.Required("verb").AsText();
        string[] names = [.. carried.ItemsOf("names").Select(item => model.Settable(item.AsName(), item.Where).Name)];
        foreach ((string name, Distribution distribution) in uncertainty.Names.Zip(uncertainty.Distributions))
        {
            if (names.Contains(name) && distribution.Unbounded is not Normal)
                throw carried.Error($"'{name}' is a carried estimate, so its distribution must be normal.");
        }
        string[] replaced = [.. carried.ItemsOf("replaced").Select(item => item.AsName())];
        if (carried[UnconvergedKey]?.AsFlag() == true)
            warnings.Add($"The {verb} of --from had not converged, so its estimates are only good as a start.");
        if (replaced.Length > 0)
            warnings.Add($"The estimates of --from replace what 'set' gives for {Spelling.List(replaced)}.");

        BoundModel nominal = new(model, new Graph(), 0, _ => null, (_, value) => value);
        Dictionary<string, Bounds> bounds = UncertaintyReader.ReadBounds(study, model);
        List<Constraint> limits = Feasibility.Box(
            names,
            Array.ConvertAll(names, name => bounds.GetValueOrDefault(name)?.Low ?? double.NegativeInfinity),
            Array.ConvertAll(names, name => bounds.GetValueOrDefault(name)?.High ?? double.PositiveInfinity));

        string[] others = [.. uncertainty.Names.Union(listed).Except(names)], varied = [.. names, .. others];
        IEnumerable<Entry> stated = carried.ItemsOf("constraints")
            .Concat(study["fit"]?.AsMapping().ItemsOf("constraints") ?? []).DistinctBy(item => item.AsText());
        foreach (Constraint constraint in ConstraintReader.Usable(stated, varied, nominal, warnings.Add))
        {
            // A constraint on a state is one on its initial value, which a filter has left behind.
            if (!constraint.Binds(varied, names) || (verb == "filter" && constraint.Binds(varied, model.States)))
                continue;
            if (constraint.Binds(varied, [.. others, .. listed]))
                warnings.Add($"Members may break '{constraint.Name}', since not all its names are drawn --from.");
            else
                limits.Add(constraint with { A = constraint.A[..names.Length] });
        }
        double[] values = Array.ConvertAll(names, name => nominal.AtStart(name).Value);
        Dictionary<string, Distribution> priors =
            carried.PairsOf("priors").ToDictionary(pair => pair.Key, UncertaintyReader.ReadDistribution);
        return new CarriedEstimates(verb, names, values, limits, priors, carried.Where);
    }
}
