using EnsembleRunner.Results;

namespace EnsembleRunner.Cli;

/// <summary>Estimates in a closing summary.</summary>
internal static class EstimatesText
{
    private const int MaxShown = 30;
    private const double StrongCorrelation = 0.95;

    public static void Write(Estimates estimates, TextWriter output)
    {
        int shown = Math.Min(MaxShown, estimates.Names.Count),
            width = estimates.Names.Take(shown).Max(name => name.Length) + 2;
        output.WriteLine($"{"".PadRight(width)}{"value",13}{"sd",11}   95% interval");
        for (int k = 0; k < shown; k++)
        {
            output.WriteLine(Invariant($"{estimates.Names[k].PadRight(width)}{estimates.Values[k],13:G6}")
                + (double.IsNaN(estimates.Sd(k))
                    ? $"{"none",11}"
                    : Invariant($"{estimates.Sd(k),11:G3}   {estimates.Quantiles[k][0]:G5} to ")
                        + Invariant($"{estimates.Quantiles[k][2]:G5}")));
        }
        if (shown < estimates.Names.Count)
            output.WriteLine($"and {estimates.Names.Count - shown} more, in the table 'estimates'");
        string[] strong =
        [
            .. from i in Enumerable.Range(0, shown)
               from j in Enumerable.Range(0, i)
               where Math.Abs(estimates.Correlation(i, j)) > StrongCorrelation
               select Invariant($"{estimates.Names[j]} with {estimates.Names[i]} ({estimates.Correlation(i, j):0.000})"),
        ];
        if (strong.Length > 0)
            output.WriteLine($"Strongly correlated: {Spelling.List(strong)}");
    }
}
