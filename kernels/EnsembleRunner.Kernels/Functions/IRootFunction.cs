namespace EnsembleRunner.Kernels.Functions;

/// <summary>A function whose zero is sought, emitted at run time, on a block of <see cref="RootRow"/>.</summary>
internal unsafe interface IRootFunction
{
    /// <summary>The number of rows in the block.</summary>
    static abstract int End { get; }

    /// <summary>Sets the residual and its slope, from the unknown and the arguments.</summary>
    static abstract void Evaluate(double* block, double* unused, double* none);
}
