using EnsembleRunner.Studies;

namespace EnsembleRunner.Forecasting;

/// <summary>A filter takes each measurement as one of the present state, with an independent normal error.</summary>
internal static class UnusedKeys
{
    private const string Others = "'fit' and 'sample' take that into account.";

    /// <summary>Refuses the data that it would misread, and gives warnings for the keys that it passes over.</summary>
    public static List<string> Check(Study study)
    {
        study.RequireData();
        Observable[] observed = [.. study.Experiments.SelectMany(experiment => experiment.Observed)];
        if (Array.Find(observed, quantity => quantity.IsAveraged) is { } averaged)
        {
            throw averaged.Where.Error($"A filter cannot use an 'average', as '{Spelling.Shorten(averaged.Name)}' has. "
                + "Leave that quantity out, or use 'fit' or 'sample'.");
        }
        if (study.Experiments.All(experiment => Array.TrueForAll(experiment.Measurements, one => one.IsCensored)))
            throw study.Experiments[0].Where.Error(
                $"A filter cannot use censored cells, and there are no others. {Others}");

        List<string> warnings = [];
        void Warn(Func<ErrorModel, bool> has, Func<string, string> warning)
        {
            string[] names = [.. observed.Where(one => has(one.Error)).Select(one => one.Name).Distinct()];
            if (names.Length > 0)
                warnings.Add($"{warning(Spelling.List(names))} {Others}");
        }

        Warn(error => error.CorrelationTime is not null, names =>
            $"A filter does not use 'correlation_time'. It takes the errors of {names} as independent, so its sd "
            + "is too small.");
        Warn(error => error.IsStudent, names =>
            $"A filter does not use 'error: student'. It takes the errors of {names} as normal, so an outlier "
            + "moves it.");
        Warn(error => error.IsCensored, names =>
            $"A filter leaves out the censored cells of {names}, which biases it away from their limits.");
        if (study.ValidationData.Any())
            warnings.Add("A filter leaves out the data with 'use: validation'. 'fit' and 'sample' predict them.");
        return warnings;
    }
}
