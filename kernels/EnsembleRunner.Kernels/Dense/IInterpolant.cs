using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Dense;

/// <summary>
/// The solution within the step that was just attempted. That step starts at <see cref="Row.Elapsed"/> in its piece,
/// and its size is in <see cref="Row.Step"/>.
/// </summary>
internal interface IInterpolant<T>
    where T : struct, ILanes<T>
{
    /// <summary>Where the states at the step's start lie.</summary>
    static abstract int LastState { get; }

    /// <summary>Where the states at its end lie.</summary>
    static abstract int NextState { get; }

    /// <summary>Gives some of the states at a fraction of the step, each in its own row of the result.</summary>
    static abstract void Interpolate(Rows<T> w, T fraction, StateList states, Rows<T> result);
}
