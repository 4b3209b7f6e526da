using EnsembleRunner.Sampling;

namespace EnsembleRunner.Sensitivity;

/// <summary>
/// A global method. Its members come in rows, and each row adds to sums from which one output's indices follow.
/// </summary>
internal abstract class SensitivityDesign(Uncertainty uncertainty)
{
    protected const double NormalQuantile975 = Probability.NormalQuantile975;

    public int Unknowns => Distributions.Count;

    /// <summary>The members in a row.</summary>
    public abstract int Width { get; }

    /// <summary>The number of sums. The first counts the rows.</summary>
    public abstract int Sums { get; }

    /// <summary>The table's columns. The first three are the index that ranks, and its interval.</summary>
    public abstract string[] Columns { get; }

    protected IReadOnlyList<Distribution> Distributions { get; } = uncertainty.Distributions;

    public abstract double[][] Row(long row);

    /// <summary>What adds an output's values in a row, less a value near their mean, to its sums.</summary>
    public abstract Action<ReadOnlySpan<double>, Span<double>> Adder(long row);

    /// <summary>An unknown's columns, which are NaN if the output varies by no more than rounding.</summary>
    public abstract double[] Indices(ReadOnlySpan<double> sums, int unknown, double rounding);
}
