using EnsembleRunner.Sampling;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Forecasting;

/// <summary>Reads <c>filter.q0</c>: Hwang's weighting matrix at the start (1970, equations 5.15).</summary>
internal static class ImbeddingWeights
{
    private const double DefaultDiagonal = 1, DefaultOffDiagonal = 0;

    public static double[,] Read(Entry? entry, string[] estimated)
    {
        Mapping? q0 = entry?.AsMapping().Allowing("diagonal", "off_diagonal");
        double[] diagonal = Diagonal(q0?["diagonal"], estimated);
        double other = q0?["off_diagonal"]?.AsNumber() ?? DefaultOffDiagonal;
        double[,] weights = new double[estimated.Length, estimated.Length];
        for (int i = 0; i < estimated.Length; i++)
        {
            for (int j = 0; j < estimated.Length; j++)
                weights[i, j] = i == j ? diagonal[i] : other;
        }
        return Uncertainty.SquareRoot(weights) is not null
            ? weights
            : throw q0!.Error("This q0 is not positive semidefinite. Make 'off_diagonal' smaller in size.");
    }

    private static double[] Diagonal(Entry? entry, string[] estimated)
    {
        double shared = entry is null or Mapping ? DefaultDiagonal : entry.AsPositive();
        double[] diagonal = [.. estimated.Select(_ => shared)];
        foreach ((string name, Location where, Entry weight) in (entry as Mapping)?.Pairs ?? [])
        {
            int place = Array.IndexOf(estimated, name);
            if (place < 0)
            {
                throw where.Error($"'{Spelling.Shorten(name)}' has a weight, but is neither a state nor estimated. "
                    + Spelling.Hint(name, estimated));
            }
            diagonal[place] = weight.AsPositive();
        }
        return diagonal;
    }
}
