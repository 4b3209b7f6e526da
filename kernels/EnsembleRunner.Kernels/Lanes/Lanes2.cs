using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace EnsembleRunner.Kernels.Lanes;

/// <summary>Two members in an SSE or NEON register.</summary>
internal readonly unsafe struct Lanes2(Vector128<double> value) : ILanes<Lanes2>
{
    private readonly Vector128<double> _value = value;

    public static int Count => 2;

    public static int Stride => 2;

    [MethodImpl(Jit.Inline)]
    public static implicit operator Lanes2(double value) => new(Vector128.Create(value));

    [MethodImpl(Jit.Inline)]
    public static Lanes2 operator +(Lanes2 a, Lanes2 b) => new(a._value + b._value);

    [MethodImpl(Jit.Inline)]
    public static Lanes2 operator -(Lanes2 a, Lanes2 b) => new(a._value - b._value);

    [MethodImpl(Jit.Inline)]
    public static Lanes2 operator *(Lanes2 a, Lanes2 b) => new(a._value * b._value);

    [MethodImpl(Jit.Inline)]
    public static Lanes2 operator /(Lanes2 a, Lanes2 b) => new(a._value / b._value);

    [MethodImpl(Jit.Inline)]
    public static Lanes2 operator -(Lanes2 a) => new(-a._value);

    [MethodImpl(Jit.Inline)]
    public static Lanes2 operator <(Lanes2 a, Lanes2 b) => new(Vector128.LessThan(a._value, b._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes2 operator >(Lanes2 a, Lanes2 b) => new(Vector128.GreaterThan(a._value, b._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes2 operator <=(Lanes2 a, Lanes2 b) => new(Vector128.LessThanOrEqual(a._value, b._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes2 operator >=(Lanes2 a, Lanes2 b) => new(Vector128.GreaterThanOrEqual(a._value, b._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes2 operator &(Lanes2 a, Lanes2 b) => new(a._value & b._value);

    [MethodImpl(Jit.Inline)]
    public static Lanes2 operator |(Lanes2 a, Lanes2 b) => new(a._value | b._value);

    [MethodImpl(Jit.Inline)]
    public static Lanes2 operator !(Lanes2 mask) => new(~mask._value);

    [MethodImpl(Jit.Inline)]
    public static Lanes2 operator <<(Lanes2 a, int bits) => new((a._value.AsUInt64() << bits).AsDouble());

    [MethodImpl(Jit.Inline)]
    public static Lanes2 operator >>>(Lanes2 a, int bits) => new((a._value.AsUInt64() >>> bits).AsDouble());

    [MethodImpl(Jit.Inline)]
    public static Lanes2 Load(double* row) => new(Vector128.Load(row));

    [MethodImpl(Jit.Inline)]
    public static void Store(double* row, Lanes2 value) => value._value.Store(row);

    [MethodImpl(Jit.Inline)]
    public static Lanes2 Equal(Lanes2 a, Lanes2 b) => new(Vector128.Equals(a._value, b._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes2 Select(Lanes2 mask, Lanes2 chosen, Lanes2 other) =>
        new(Vector128.ConditionalSelect(mask._value, chosen._value, other._value));

    [MethodImpl(Jit.Inline)]
    public static int MoveMask(Lanes2 mask) => (int)mask._value.ExtractMostSignificantBits();

    [MethodImpl(Jit.Inline)]
    public static Lanes2 MulAdd(Lanes2 a, Lanes2 b, Lanes2 c) =>
        new(Vector128.MultiplyAddEstimate(a._value, b._value, c._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes2 Min(Lanes2 a, Lanes2 b) => new(Vector128.MinNative(a._value, b._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes2 Max(Lanes2 a, Lanes2 b) => new(Vector128.MaxNative(a._value, b._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes2 Abs(Lanes2 a) => new(Vector128.Abs(a._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes2 Sqrt(Lanes2 a) => new(Vector128.Sqrt(a._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes2 Floor(Lanes2 a) => new(Vector128.Floor(a._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes2 SubtractBits(Lanes2 a, Lanes2 b) => new((a._value.AsInt64() - b._value.AsInt64()).AsDouble());

    [MethodImpl(Jit.Inline)]
    public static int Whole(double value) => double.ConvertToIntegerNative<int>(value);

    [MethodImpl(Jit.Inline)]
    public static void Prefetch(void* address)
    {
        if (Sse.IsSupported)
            Sse.Prefetch0(address);
    }

    public static int FetchAndAdd(int* counter, int amount) => Interlocked.Add(ref *counter, amount) - amount;
}
