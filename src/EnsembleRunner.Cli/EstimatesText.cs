using EnsembleRunner.Results;

namespace EnsembleRunner.Cli;

/// <summary>Estimates in a closing summary.</summary>
internal static class EstimatesText
{
    public const int MaxShown = 30;

    private const double StrongCorrelation = 0.95;

    public static void Write(Estimates estimates, TextWriter output)
    {
        int shown = Math.Min(MaxShown, estimates.Names.Count);
        int width = estimates.Names.Take(shown).Max(name => name.Length) + 2;
        output.WriteLine($"{"".PadRight(width)}{"value",13}{"sd",11}   95% interval");
        for (int k = 0; k < shown; k++)
        {
            string name = estimates.Names[k].PadRight(width);
            output.WriteLine(Invariant($"{name}{estimates.Values[k],13:G6}{Uncertainty(estimates, k)}"));
        }
        if (shown < estimates.Names.Count)
            output.WriteLine($"and {estimates.Names.Count - shown} more, in the table 'estimates'");
        if (StrongPairs(estimates, shown) is [_, ..] strong)
            output.WriteLine($"Strongly correlated: {Spelling.List(strong)}");
    }

    private static string Uncertainty(Estimates estimates, int k)
    {
        (double sd, double[] quantiles) = (estimates.Sd(k), estimates.Quantiles[k]);
        return double.IsNaN(sd) ? $"{"none",11}" : Invariant($"{sd,11:G3}   {quantiles[0]:G5} to {quantiles[2]:G5}");
    }

    private static List<string> StrongPairs(Estimates estimates, int shown)
    {
        List<string> pairs = [];
        for (int i = 0; i < shown; i++)
        {
            for (int j = 0; j < i; j++)
            {
                double correlation = estimates.Correlation(i, j);
                if (Math.Abs(correlation) > StrongCorrelation)
                    pairs.Add(Invariant($"{estimates.Names[j]} with {estimates.Names[i]} ({correlation:0.000})"));
            }
        }
        return pairs;
    }
}
