using EnsembleRunner.Kernels.Dense;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>
/// A method that tries a step of a given size and judges it. <see cref="Adaptive{T, TModel, TMethod, TWatcher}"/>
/// drives it.
/// </summary>
internal interface IMethod<T> : IInterpolant<T>
    where T : struct, ILanes<T>
{
    /// <summary>The number of rows in the whole workspace.</summary>
    static abstract int End { get; }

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

    /// <summary>Returns the mean square of the step's weighted error. At most 1 is good; NaN is bad.</summary>
    static abstract T Attempt(in Job job, Rows<T> w, T time, T step);

    /// <summary>The same for the interpolant in some lanes, if <see cref="ChecksInterpolant"/>.</summary>
    static abstract T InterpolantError(in Job job, Rows<T> w, T mask);

    /// <summary>Takes the step in the accepted lanes, and returns each lane's factor for its next step.</summary>
    static abstract T Conclude(in Job job, Rows<T> w, T accepted, T error, T step);
}
