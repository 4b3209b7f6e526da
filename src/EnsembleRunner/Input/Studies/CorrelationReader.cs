using EnsembleRunner.Sampling;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies;

/// <summary>Reads a list under <c>correlation</c>, of uncertain names or of disturbances.</summary>
internal static class CorrelationReader
{
    // Rounding leaves the matrix of a filter's estimates this far from semidefinite.
    private const double EigenvalueRounding = 1e-10;

    /// <summary>The places of the names that are correlated, and the rows of their matrix's lower root.</summary>
    /// <param name="owner">What holds the key.</param>
    /// <param name="names">The names that may be correlated.</param>
    /// <param name="listedUnder">The key under which those stand.</param>
    public static (int[] Correlated, double[][] Root) Read(Mapping owner, string[] names, string listedUnder)
    {
        Dictionary<(int Low, int High), double> stated = Stated(owner, names, listedUnder);
        int[] correlated = [.. stated.Keys.SelectMany(key => new[] { key.Low, key.High }).Distinct().Order()];
        double[,] matrix = new double[correlated.Length, correlated.Length];
        for (int i = 0; i < correlated.Length; i++)
        {
            for (int j = 0; j <= i; j++)
                matrix[i, j] = i == j ? 1 : stated.GetValueOrDefault((correlated[j], correlated[i]));
        }
        double[][]? found = Uncertainty.SquareRoot(matrix) ?? Numerics.Semidefinite.Root(matrix, EigenvalueRounding);
        double[][] root = found ?? throw owner.Required("correlation").Error(
            $"The correlations among {Spelling.List([.. correlated.Select(i => names[i])])} cannot all hold: their "
            + "matrix is not positive semidefinite. Weaken them, and mind that a pair left out counts as 0.");
        return (correlated, root);
    }

    // Each correlation, by the places of its two names.
    private static Dictionary<(int Low, int High), double> Stated(Mapping owner, string[] names, string listedUnder)
    {
        Dictionary<(int Low, int High), double> stated = [];
        foreach (Entry item in owner.ItemsOf("correlation"))
        {
            if (item.AsList() is not [Entry first, Entry second, Entry value])
            {
                throw item.Error(
                    "Each correlation is a list of two names and a number: 'correlation: [[K1, K2, 0.5]]'.");
            }
            int i = PlaceOf(first, names, listedUnder), j = PlaceOf(second, names, listedUnder);
            if (Math.Abs(value.AsNumber()) > 1)
                throw value.Mismatch("from -1 to 1");
            if (i == j || !stated.TryAdd((Math.Min(i, j), Math.Max(i, j)), value.AsNumber()))
            {
                throw item.Error(
                    $"The correlation of '{names[i]}' with '{names[j]}' is already settled. Remove this entry.");
            }
        }
        return stated;
    }

    private static int PlaceOf(Entry name, string[] names, string listedUnder)
    {
        int place = Array.IndexOf(names, name.AsName());
        if (place >= 0)
            return place;
        throw name.Error(
            $"'{Spelling.Shorten(name.AsText())}' has a correlation but is not under '{listedUnder}'. "
            + Spelling.Hint(name.AsText(), names));
    }
}
