using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace EnsembleRunner.Kernels.Lanes;

/// <summary>Four members in an AVX register.</summary>
internal readonly unsafe struct Lanes4(Vector256<double> value) : ILanes<Lanes4>
{
    private readonly Vector256<double> _value = value;

    public static int Count => 4;

    public static int Stride => 4;

    [MethodImpl(Jit.Inline)]
    public static implicit operator Lanes4(double value) => new(Vector256.Create(value));

    [MethodImpl(Jit.Inline)]
    public static Lanes4 operator +(Lanes4 a, Lanes4 b) => new(a._value + b._value);

    [MethodImpl(Jit.Inline)]
    public static Lanes4 operator -(Lanes4 a, Lanes4 b) => new(a._value - b._value);

    [MethodImpl(Jit.Inline)]
    public static Lanes4 operator *(Lanes4 a, Lanes4 b) => new(a._value * b._value);

    [MethodImpl(Jit.Inline)]
    public static Lanes4 operator /(Lanes4 a, Lanes4 b) => new(a._value / b._value);

    [MethodImpl(Jit.Inline)]
    public static Lanes4 operator -(Lanes4 a) => new(-a._value);

    [MethodImpl(Jit.Inline)]
    public static Lanes4 operator <(Lanes4 a, Lanes4 b) => new(Vector256.LessThan(a._value, b._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes4 operator >(Lanes4 a, Lanes4 b) => new(Vector256.GreaterThan(a._value, b._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes4 operator <=(Lanes4 a, Lanes4 b) => new(Vector256.LessThanOrEqual(a._value, b._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes4 operator >=(Lanes4 a, Lanes4 b) => new(Vector256.GreaterThanOrEqual(a._value, b._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes4 operator &(Lanes4 a, Lanes4 b) => new(a._value & b._value);

    [MethodImpl(Jit.Inline)]
    public static Lanes4 operator |(Lanes4 a, Lanes4 b) => new(a._value | b._value);

    [MethodImpl(Jit.Inline)]
    public static Lanes4 operator !(Lanes4 mask) => new(~mask._value);

    [MethodImpl(Jit.Inline)]
    public static Lanes4 operator <<(Lanes4 a, int bits) => new((a._value.AsUInt64() << bits).AsDouble());

    [MethodImpl(Jit.Inline)]
    public static Lanes4 operator >>>(Lanes4 a, int bits) => new((a._value.AsUInt64() >>> bits).AsDouble());

    [MethodImpl(Jit.Inline)]
    public static Lanes4 Load(double* row) => new(Vector256.Load(row));

    [MethodImpl(Jit.Inline)]
    public static void Store(double* row, Lanes4 value) => value._value.Store(row);

    [MethodImpl(Jit.Inline)]
    public static Lanes4 Equal(Lanes4 a, Lanes4 b) => new(Vector256.Equals(a._value, b._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes4 Select(Lanes4 mask, Lanes4 chosen, Lanes4 other) =>
        new(Vector256.ConditionalSelect(mask._value, chosen._value, other._value));

    [MethodImpl(Jit.Inline)]
    public static int MoveMask(Lanes4 mask) => (int)mask._value.ExtractMostSignificantBits();

    [MethodImpl(Jit.Inline)]
    public static Lanes4 MulAdd(Lanes4 a, Lanes4 b, Lanes4 c) =>
        new(Vector256.MultiplyAddEstimate(a._value, b._value, c._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes4 Min(Lanes4 a, Lanes4 b) => new(Vector256.MinNative(a._value, b._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes4 Max(Lanes4 a, Lanes4 b) => new(Vector256.MaxNative(a._value, b._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes4 Abs(Lanes4 a) => new(Vector256.Abs(a._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes4 Sqrt(Lanes4 a) => new(Vector256.Sqrt(a._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes4 Floor(Lanes4 a) => new(Vector256.Floor(a._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes4 SubtractBits(Lanes4 a, Lanes4 b) => new((a._value.AsInt64() - b._value.AsInt64()).AsDouble());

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
