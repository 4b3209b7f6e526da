using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies;

/// <summary>Finds the values that a study gives to an input in vain, because a series takes their place.</summary>
internal static class OverriddenInputs
{
    public static List<string> Warnings(Study study)
    {
        HashSet<string> varied = [.. study.Members.Names, .. Estimated(study, "fit"), .. Estimated(study, "filter")];
        HashSet<string> set = [.. study.Resolved.PairsOf("set").Select(pair => pair.Key)];
        string effect = study.Warmup == 0 ? "have no effect" : "act in the warm-up only";

        List<string> warnings = [];
        foreach ((string path, string input) in Given(study.Series))
        {
            if (study.Warmup == 0 && set.Contains(input) && !varied.Contains(input))
                warnings.Add($"{path} gives the input '{input}', so the values that the study gives it {effect}.");
        }
        foreach ((string path, string input) in Given(study.AllSeries).Distinct())
        {
            if (varied.Contains(input))
            {
                warnings.Add(
                    $"{path} gives the input '{input}', so the values that the study gives it {effect}. To vary or "
                    + $"estimate it, use a parameter f instead, and add 'scale: {{{input}: f}}' to the series.");
            }
        }
        return warnings;
    }

    private static IEnumerable<(string Path, string Input)> Given(IEnumerable<Series> all)
    {
        foreach (Series series in all)
        {
            foreach (Signal signal in series.Signals)
                yield return (series.Path, signal.Input);
        }
    }

    // A mistake in the section is left for its own verb to report.
    private static IEnumerable<string> Estimated(Study study, string verb)
    {
        Entry? listed = (study.Resolved[verb] as Mapping)?["estimate"];
        if (listed is null)
            return [];
        IEnumerable<Entry> items = listed is Sequence list ? list.Items : [listed];
        return items.OfType<Scalar>().Select(item => item.Text);
    }
}
