using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Functions;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>
/// The error norm and the step controller that all methods share. Errors are mean squares throughout.
/// </summary>
internal static class StepControl<T>
    where T : struct, ILanes<T>
{
    public const double Safety = 0.9, MaxShrinking = 0.1, MaxGrowth = 10;

    // The first step is a timid guess, by many orders of magnitude if a state starts at zero.
    private const double MaxFirstGrowth = 1000;

    // log2 of the smallest last error that the controller believes; below it, one lucky step would swing the next.
    private const double MinRemembered = -13;

    /// <summary>The reciprocal of the tolerance of a state that goes from one value to another.</summary>
    [MethodImpl(Jit.Inline)]
    public static T Weight(T before, T after, T rtol, T atol) =>
        FastMath<T>.Reciprocal(T.MulAdd(T.Max(T.Abs(before), T.Abs(after)), rtol, atol));

    /// <summary>The factor that would bring to 1 an error that grows with the given power of the step.</summary>
    [MethodImpl(Jit.Unit)]
    public static T Factor(T error, T power) => FastMath<T>.Exp2(T.Max(-100, FastMath<T>.Log2(error) * -0.5 / power));

    /// <summary>
    /// Gustafsson's PI controller: error^-now * lastError^before. Remembering the last error steadies a method that
    /// runs at its stability limit, where the plain controller has a third of its steps rejected.
    /// </summary>
    [MethodImpl(Jit.Unit)]
    public static T PiController(
        Rows<T> w, T accepted, T error, double power, double now, double before, double safety = Safety)
    {
        T log = FastMath<T>.Log2(error) * 0.5;
        T exponent = T.Select(accepted, T.MulAdd(w[Row.LastError], before, log * -now), log * (-1 / power));
        w.Set(Row.LastError, accepted, T.Max(MinRemembered, log));
        T factor = T.Max(MaxShrinking, FastMath<T>.Exp2(T.Max(-100, exponent)) * T.Select(accepted, safety, Safety));
        T maxGrowth = T.Select(w[Row.Steps] < 2, MaxFirstGrowth, MaxGrowth);
        return T.Min(T.Select(w[Row.JustRejected] > 0, 1, maxGrowth), factor);
    }
}
