namespace EnsembleRunner.Kernels.Covariance;

/// <summary>
/// What carrying a covariance needs of a model, emitted at run time. The covariance is S S', and each column of S is a
/// deviation of the states and of some extras: parameters, and the errors of inputs. Only the states' part obeys a
/// differential equation, which is the partition of Beck, Halfon and van Straten (1979, equation 26).
/// </summary>
internal unsafe interface ICovarianceFactor
{
    static abstract int Extras { get; }

    static abstract int Columns { get; }

    /// <summary>
    /// The first columns are kept as they are, one for each source. Two groups follow, which take in new noise; each
    /// has as many columns as its rank, and then room for the noise.
    /// </summary>
    static abstract int Kept { get; }

    static abstract int FirstRank { get; }

    static abstract int SecondStart { get; }

    static abstract int SecondRank { get; }

    /// <summary>The quantities that are measured at an output time, and those that are only reported.</summary>
    static abstract int Measured { get; }

    static abstract int Reported { get; }

    /// <summary>The linear limits that an update must keep.</summary>
    static abstract int Limits { get; }

    /// <summary>Whether <see cref="Slopes"/> runs only at a freeze, in the lanes that freeze.</summary>
    static abstract bool Frozen { get; }

    /// <summary>The rows from which <see cref="Carry"/> takes a column's extras.</summary>
    static abstract int Direction { get; }

    /// <summary>The first workspace row that neither the model nor these routines use.</summary>
    static abstract int End { get; }

    /// <summary>
    /// Sets the entries of the first S that are not zero: all the states' parts, then all the extras'.
    /// </summary>
    static abstract void Seed(double* work, double* unused, double* result);

    /// <summary>Evaluates the Jacobian by states and extras, for <see cref="Carry"/>.</summary>
    static abstract void Slopes(double* work, double* state, double* none);

    /// <summary>Gives the rate of change of a column's states' part.</summary>
    static abstract void Carry(double* work, double* column, double* result);

    /// <summary>
    /// For each measured quantity, sets its residual, its error's variance, and the entries of its gradient that are
    /// not zero. A residual of NaN means no measurement.
    /// </summary>
    static abstract void Measure(double* work, double* state, double* result);

    /// <summary>Likewise for each reported quantity, with its value in the residual's place.</summary>
    static abstract void Report(double* work, double* state, double* result);

    /// <summary>Likewise for each limit, with the room that is left and the excess that is tolerated.</summary>
    static abstract void Limit(double* work, double* state, double* result);

    /// <summary>Adds a correction to the extras' means.</summary>
    static abstract void Move(double* work, double* correction, double* none);

    /// <summary>Forgets the inputs' last errors, and writes a new step's noise into the room of each group.</summary>
    static abstract void Inject(double* work, double* unused, double* none);
}
