using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>A way to try a step of a given size: a method's own source, or the routine that is fused from it.</summary>
internal interface IAttempt<T>
    where T : struct, ILanes<T>
{
    /// <summary>The number of rows in the whole workspace.</summary>
    static abstract int End { get; }

    /// <summary>Returns the mean square of the step's weighted error. At most 1 is good; NaN is bad.</summary>
    static abstract T Attempt(in Job job, Rows<T> w, T time, T step);
}
