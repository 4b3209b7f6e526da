using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;

namespace EnsembleRunner.Kernels.Workspace;

internal static class Termination
{
    /// <summary>
    /// Ends the members in the mask with a <see cref="Status"/>. Failure is a value, not an exception.
    /// </summary>
    [MethodImpl(Jit.Unit)]
    public static void End<T>(Rows<T> w, T mask, int status)
        where T : struct, ILanes<T>
    {
        w.Set(Row.Phase, mask, Phase.Ended);
        w.Set(Row.Outcome, mask, status);
    }
}
