namespace EnsembleRunner.Kernels.Functions;

/// <summary>The rows of the search for one root.</summary>
internal static class RootRow
{
    /// <summary>A guess or NaN, and afterwards the root or NaN.</summary>
    public const int Root = 0;

    public const int Unknown = 1, Residual = 2, Slope = 3;

    /// <summary>The ends of the range. The function's arguments follow them.</summary>
    public const int Low = 4, High = 5, FirstArgument = 6;
}
