using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Linear;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>
/// An implicit method damps what it cannot resolve, and its error estimate with it. These find the steps in which it
/// damps something that it should not.
/// </summary>
internal static class SpuriousDamping<T, TLinear>
    where T : struct, ILanes<T>
    where TLinear : struct, ILinearization
{
    private const double MaxFading = 10;

    /// <summary>
    /// The lanes in which a state that feeds its own growth would multiply by more than e. An inoculum below the
    /// tolerance would be wiped out.
    /// </summary>
    [MethodImpl(Jit.Unit)]
    public static T OfGrowth(Rows<T> w, Rows<T> diagonal, Rows<T> slopes, T step)
    {
        T damped = 0, pace = 1 / step;
        for (int i = 0; i < TLinear.Size; i++)
        {
            T y = w[Row.State + i];
            damped |= (diagonal[i] > pace) & (slopes[i] * y > pace * y * y);
        }
        return damped;
    }

    /// <summary>
    /// The lanes in which a state's stiffness faded within the step. The state would be frozen where it was.
    /// </summary>
    [MethodImpl(Jit.Unit)]
    public static T ByFadedStiffness(Rows<T> before, Rows<T> after, T shift)
    {
        T damped = 0;
        for (int i = 0; i < TLinear.Size; i++)
            damped |= shift - before[i] > (shift + T.Abs(after[i])) * MaxFading;
        return damped;
    }
}
