using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Dense;

/// <summary>
/// What looks at every step, for a model with <see cref="Feature.Watched"/>. It is a type of its own because ILGPU
/// translates all the code that it can reach, even behind a constant condition.
/// </summary>
internal interface IWatcher<T>
    where T : struct, ILanes<T>
{
    /// <summary>Samples the step, and returns the lanes in which a switch on states may change.</summary>
    static abstract T Survey(in Job job, Rows<T> w, T mask);

    /// <summary>Takes in the step, and returns the fraction at which it must be cut short, or one above 1.</summary>
    static abstract T Take(in Job job, Rows<T> w, T accepted, T near);
}

/// <summary>For a model that needs no look at its steps.</summary>
internal readonly struct NoWatcher<T> : IWatcher<T>
    where T : struct, ILanes<T>
{
    [MethodImpl(Jit.Inline)]
    public static T Survey(in Job job, Rows<T> w, T mask) => 0;

    [MethodImpl(Jit.Inline)]
    public static T Take(in Job job, Rows<T> w, T accepted, T near) => Quartic<T>.Nowhere;
}
