using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Integration;

/// <summary>
/// What happens between two pieces, for a model with <see cref="Feature.Settled"/>. It is a type of its own for the
/// same reason as <see cref="Dense.IWatcher{T}"/>.
/// </summary>
internal interface ISettling<T>
    where T : struct, ILanes<T>
{
    /// <param name="job">The job.</param>
    /// <param name="w">The workspace.</param>
    /// <param name="mask">The lanes that are between two pieces.</param>
    /// <param name="crossed">Those whose last step was cut short at a crossing.</param>
    static abstract void Settle(in Job job, Rows<T> w, T mask, T crossed);
}

/// <summary>For a model with no switch and no event.</summary>
internal readonly struct NoSettling<T> : ISettling<T>
    where T : struct, ILanes<T>
{
    [MethodImpl(Jit.Inline)]
    public static void Settle(in Job job, Rows<T> w, T mask, T crossed)
    {
    }
}
