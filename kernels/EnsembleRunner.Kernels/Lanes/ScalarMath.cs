using System.Runtime.CompilerServices;

namespace EnsembleRunner.Kernels.Lanes;

/// <summary>
/// The operations of the expression graph on a bare double, under the graph's names, for one lane and for the code
/// emitted for it. A mask is 1 or 0, as OpenCL C would not keep the bits of a NaN.
/// </summary>
internal static class ScalarMath
{
    [MethodImpl(Jit.Inline)]
    public static double Less(double a, double b) => IsLess(a, b) ? 1.0 : 0.0;

    [MethodImpl(Jit.Inline)]
    public static double LessOrEqual(double a, double b) => IsLess(a, b) | a == b ? 1.0 : 0.0;

    [MethodImpl(Jit.Inline)]
    public static double Equal(double a, double b) => a == b ? 1.0 : 0.0;

    [MethodImpl(Jit.Inline)]
    public static double And(double a, double b) => FromBits(Bits(a) & Bits(b));

    [MethodImpl(Jit.Inline)]
    public static double Or(double a, double b) => FromBits(Bits(a) | Bits(b));

    [MethodImpl(Jit.Inline)]
    public static double Not(double mask) => Bits(mask) == 0 ? 1.0 : 0.0;

    [MethodImpl(Jit.Inline)]
    public static double Select(double mask, double chosen, double other) => Bits(mask) != 0 ? chosen : other;

    [MethodImpl(Jit.Inline)]
    public static double MulAdd(double a, double b, double c) => a * b + c; // ILGPU cannot compile the fused one.

    [MethodImpl(Jit.Inline)]
    public static double Min(double a, double b) => IsLess(a, b) | double.IsNaN(a) ? a : b; // ILGPU's own drops a NaN.

    [MethodImpl(Jit.Inline)]
    public static double Max(double a, double b) => IsLess(b, a) | double.IsNaN(a) ? a : b;

    [MethodImpl(Jit.Inline)]
    public static double Abs(double a) => Math.Abs(a);

    [MethodImpl(Jit.Inline)]
    public static double Sqrt(double a) => Math.Sqrt(a);

    [MethodImpl(Jit.Inline)]
    public static double Floor(double a) => Math.Floor(a);

    [MethodImpl(Jit.Inline)]
    public static double SubtractBits(double a, double b) => FromBits(Bits(a) - Bits(b));

    [MethodImpl(Jit.Inline)]
    public static long Bits(double a) => BitConverter.DoubleToInt64Bits(a);

    [MethodImpl(Jit.Inline)]
    public static double FromBits(long bits) => BitConverter.Int64BitsToDouble(bits);

    // ILGPU 1.5.3 turns `constant < b` round, and in doing so makes it true for a NaN.
    [MethodImpl(Jit.Inline)]
    private static bool IsLess(double a, double b) => a < b & !double.IsNaN(b);
}
