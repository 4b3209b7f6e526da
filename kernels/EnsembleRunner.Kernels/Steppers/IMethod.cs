using EnsembleRunner.Kernels.Dense;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>
/// A method that tries a step of a given size and judges it. <see cref="Adaptive{T, TModel, TMethod, TAttempt,
/// TWatcher}"/> drives it.
/// </summary>
internal interface IMethod<T> : IAttempt<T>, IInterpolant<T>
    where T : struct, ILanes<T>
{
    /// <summary>
    /// False for a method that judges a step by its iteration alone, and sizes its steps by its own rule.
    /// </summary>
    static abstract bool EstimatesError { get; }

    /// <summary>Whether the rates change with time, and the method sees them at the ends of its steps alone.</summary>
    static abstract bool MissesHumps { get; }

    /// <summary>False if the step's own error bounds that of its interpolant too.</summary>
    static abstract bool ChecksInterpolant { get; }

    /// <summary>
    /// Forgets the past, for a new member or after a jump of the equations. The rates are given in the rows of
    /// <see cref="IInterpolant{T}.NextState"/>.
    /// </summary>
    static abstract void Restart(in Job job, Rows<T> w, T restarting);

    /// <summary>Whether a row that an attempt writes is read after it. A fused attempt stores no other.</summary>
    static virtual bool OutlastsAttempt(int row) => true;

    /// <summary>
    /// What an attempt returns, for the interpolant in some lanes, if <see cref="ChecksInterpolant"/>.
    /// </summary>
    static abstract T InterpolantError(in Job job, Rows<T> w, T mask);

    /// <summary>Takes the step in the accepted lanes, and returns each lane's factor for its next step.</summary>
    static abstract T Conclude(in Job job, Rows<T> w, T accepted, T error, T step);
}
