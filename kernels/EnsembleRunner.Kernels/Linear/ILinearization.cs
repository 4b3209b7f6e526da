namespace EnsembleRunner.Kernels.Linear;

/// <summary>What implicit methods need of a model, emitted at run time for one lane type.</summary>
internal unsafe interface ILinearization
{
    /// <summary>The Jacobian's rows. A model with more states has copies of them, which share the factors.</summary>
    static abstract int Size { get; }

    /// <summary>The Jacobian's entries: the whole diagonal, then the others that are not always zero.</summary>
    static abstract int Entries { get; }

    /// <summary>
    /// The factors' entries: those of the Jacobian, with reciprocal pivots on the diagonal, then fill.
    /// </summary>
    static abstract int Factors { get; }

    /// <summary>Whether <see cref="Factor"/> exists. If not, the job's plan is followed.</summary>
    static abstract bool HasFactor { get; }

    /// <summary>The same for <see cref="Solve"/>.</summary>
    static abstract bool HasSolve { get; }

    /// <summary>
    /// The range of the rates that depend on time within a piece. Only these have their derivative by time given. If
    /// there are none, both ends are 0.
    /// </summary>
    static abstract int FirstTimeDependent { get; }

    /// <inheritdoc cref="FirstTimeDependent"/>
    static abstract int EndOfTimeDependent { get; }

    /// <summary>The first workspace row that neither the model nor these routines use.</summary>
    static abstract int End { get; }

    /// <summary>Gives the rates, their derivatives by time, and the entries of the Jacobian that are read.</summary>
    static abstract void Linearize(double* work, double* state, double* result);

    /// <summary>Gives the Jacobian's diagonal alone.</summary>
    static abstract void Diagonal(double* work, double* state, double* result);

    /// <summary>Factors shift * I - J.</summary>
    static abstract void Factor(double* work, double* jacobian, double* factors);

    static abstract void Solve(double* work, double* factors, double* vector);
}
