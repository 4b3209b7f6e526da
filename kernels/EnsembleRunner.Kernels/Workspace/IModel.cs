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

    /// <summary>The flags of <see cref="Feature"/>.</summary>
    static abstract int Features { get; }

    /// <summary>Computes the terms that depend on the member's values alone.</summary>
    static abstract void Prepare(double* work, double* unused, double* none);

    /// <summary>Computes the terms that hold for a whole piece.</summary>
    static abstract void Enter(double* work, double* unused, double* none);

    /// <summary>Gives the initial states and then the initial accumulators, in the workspace's order.</summary>
    static abstract void Start(double* work, double* unused, double* result);

    /// <summary>Gives the rates where no switch slides. Steppers call <see cref="ModelRates{T, TModel}"/>.</summary>
    static abstract void Rates(double* work, double* state, double* result);

    /// <summary>Corrects those rates in the lanes that are <see cref="Row.Sliding"/>.</summary>
    static abstract void Slide(double* work, double* state, double* rates);

    /// <summary>Gives the <see cref="Inspection"/> of a step from the current states to these.</summary>
    static abstract void Inspect(double* work, double* state, double* result);

    /// <summary>Injects the disturbances at a stop, in the lanes that have a <see cref="Row.NoiseStep"/>.</summary>
    static abstract void Disturb(double* work, double* unused, double* none);

    /// <summary>Freezes the Jacobian of a covariance anew, in the lanes that are <see cref="Row.Freezing"/>.</summary>
    static abstract void Freeze(double* work, double* unused, double* none);

    /// <summary>
    /// Gives the outputs, then the new accumulators. <see cref="Row.OutputIndex"/> says which lanes record.
    /// </summary>
    static abstract void Record(double* work, double* state, double* result);

    /// <summary>For a member that has failed, gives the number, from 1, of the guard that ended it, or 0.</summary>
    static abstract void FailedGuard(double* work, double* state, double* result);

    /// <summary>Gives the value of each root.</summary>
    static abstract void Roots(double* work, double* state, double* result);

    /// <summary>Gives the troughs and then the margins of <see cref="WatchRows"/>.</summary>
    static abstract void Watch(double* work, double* state, double* result);

    /// <summary>Gives the exits of <see cref="WatchRows"/>.</summary>
    static abstract void Exits(double* work, double* state, double* result);

    /// <summary>Gives what each switch on states should hold from now on, and then each one's gap.</summary>
    static abstract void Modes(double* work, double* state, double* result);

    /// <summary>Gives each event's trigger: a number that rises when the event is to happen.</summary>
    static abstract void Triggers(double* work, double* state, double* result);

    /// <summary>Gives the model's own states after <see cref="Row.Event"/>, then 1 if that stops the member.</summary>
    static abstract void Assign(double* work, double* state, double* result);

    /// <summary>Gives a column of derivatives after that event, which it delays by <see cref="Row.Delay"/>.</summary>
    static abstract void AssignColumn(double* work, double* column, double* result);

    /// <summary>
    /// Gives how much a column of derivatives delays each switch that changes now. NaN stands for the delay of the
    /// change before.
    /// </summary>
    static abstract void Delays(double* work, double* column, double* result);

    /// <summary>Gives the rates of the model's own states between two pieces.</summary>
    static abstract void Flow(double* work, double* state, double* result);

    /// <summary>Gives the value of each switch on time.</summary>
    static abstract void Switches(double* work, double* unused, double* result);

    /// <summary>
    /// Gives 1 if a switch differs from what it holds, and then for each gap a time span within which it cannot
    /// close, valid as far as <see cref="Row.Horizon"/>.
    /// </summary>
    static abstract void LookAhead(double* work, double* unused, double* result);
}
