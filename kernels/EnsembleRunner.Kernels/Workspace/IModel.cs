namespace EnsembleRunner.Kernels.Workspace;

/// <summary>
/// A model's routines, emitted at run time for one lane type. Each takes the workspace and two sets of its rows, and
/// is evaluated at <see cref="Row.Time"/>.
/// </summary>
internal unsafe interface IModel
{
    static abstract int States { get; }

    /// <summary>The first workspace row that the model does not use.</summary>
    static abstract int End { get; }

    /// <summary>Computes the terms that depend on the member's values alone.</summary>
    static abstract void Prepare(double* work, double* unused, double* none);

    /// <summary>Computes the terms that hold for a whole piece.</summary>
    static abstract void Enter(double* work, double* unused, double* none);

    /// <summary>Gives the initial states and then the initial accumulators, in the workspace's order.</summary>
    static abstract void Start(double* work, double* unused, double* result);

    static abstract void Rates(double* work, double* state, double* result);

    /// <summary>Gives the <see cref="Inspection"/> of a step from the current states to these.</summary>
    static abstract void Inspect(double* work, double* state, double* result);

    /// <summary>Injects the disturbances at a stop, in the lanes that have a <see cref="Row.NoiseStep"/>.</summary>
    static abstract void Disturb(double* work, double* unused, double* none);

    /// <summary>Is told that the lanes of the mask in <see cref="Row.Leaving"/> go on from a stop.</summary>
    static abstract void Leave(double* work, double* unused, double* none);

    /// <summary>
    /// Gives the outputs, then the new accumulators. <see cref="Row.OutputIndex"/> says which lanes record.
    /// </summary>
    static abstract void Record(double* work, double* state, double* result);

    /// <summary>For a member that has failed, gives the number, from 1, of the guard that ended it, or 0.</summary>
    static abstract void FailedGuard(double* work, double* state, double* result);

    /// <summary>
    /// Gives what each derivative among the states gains as the switches on time change from what they hold.
    /// </summary>
    static abstract void Jump(double* work, double* state, double* result);

    /// <summary>Gives the value of each switch on time.</summary>
    static abstract void Switches(double* work, double* unused, double* result);

    /// <summary>
    /// Gives 1 if a switch differs from what it holds, and then for each gap a time span within which it cannot
    /// close, valid as far as <see cref="Row.Horizon"/>.
    /// </summary>
    static abstract void LookAhead(double* work, double* unused, double* result);
}
