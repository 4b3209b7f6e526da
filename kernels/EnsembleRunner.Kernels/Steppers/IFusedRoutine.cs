namespace EnsembleRunner.Kernels.Steppers;

/// <summary>
/// A part of a method with the model's routines written into it, emitted as one routine. It holds while no switch
/// slides.
/// </summary>
internal unsafe interface IFusedRoutine
{
    /// <summary>
    /// The first workspace row that neither it nor the method uses, or 0 if there is no such routine.
    /// </summary>
    static abstract int End { get; }

    static abstract void Take(double* work, double* operand, double* result);
}

internal readonly unsafe struct NotFused : IFusedRoutine
{
    public static int End => 0;

    public static void Take(double* work, double* operand, double* result)
    {
    }
}
