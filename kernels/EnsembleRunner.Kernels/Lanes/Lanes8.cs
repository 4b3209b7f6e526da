using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace EnsembleRunner.Kernels.Lanes;

/// <summary>Eight members in an AVX-512 register.</summary>
internal readonly unsafe struct Lanes8(Vector512<double> value) : ILanes<Lanes8>
{
    private readonly Vector512<double> _value = value;

    public static int Count => 8;

    public static int Stride => 8;

    [MethodImpl(Jit.Inline)]
    public static implicit operator Lanes8(double value) => new(Vector512.Create(value));

    [MethodImpl(Jit.Inline)]
    public static Lanes8 operator +(Lanes8 a, Lanes8 b) => new(a._value + b._value);

    [MethodImpl(Jit.Inline)]
    public static Lanes8 operator -(Lanes8 a, Lanes8 b) => new(a._value - b._value);

    [MethodImpl(Jit.Inline)]
    public static Lanes8 operator *(Lanes8 a, Lanes8 b) => new(a._value * b._value);

    [MethodImpl(Jit.Inline)]
    public static Lanes8 operator /(Lanes8 a, Lanes8 b) => new(a._value / b._value);

    [MethodImpl(Jit.Inline)]
    public static Lanes8 operator -(Lanes8 a) => new(-a._value);

    [MethodImpl(Jit.Inline)]
    public static Lanes8 operator <(Lanes8 a, Lanes8 b) => new(Vector512.LessThan(a._value, b._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes8 operator >(Lanes8 a, Lanes8 b) => new(Vector512.GreaterThan(a._value, b._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes8 operator <=(Lanes8 a, Lanes8 b) => new(Vector512.LessThanOrEqual(a._value, b._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes8 operator >=(Lanes8 a, Lanes8 b) => new(Vector512.GreaterThanOrEqual(a._value, b._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes8 operator &(Lanes8 a, Lanes8 b) => new(a._value & b._value);

    [MethodImpl(Jit.Inline)]
    public static Lanes8 operator |(Lanes8 a, Lanes8 b) => new(a._value | b._value);

    [MethodImpl(Jit.Inline)]
    public static Lanes8 operator !(Lanes8 mask) => new(~mask._value);

    [MethodImpl(Jit.Inline)]
    public static Lanes8 operator <<(Lanes8 a, int bits) => new((a._value.AsUInt64() << bits).AsDouble());

    [MethodImpl(Jit.Inline)]
    public static Lanes8 operator >>>(Lanes8 a, int bits) => new((a._value.AsUInt64() >>> bits).AsDouble());

    [MethodImpl(Jit.Inline)]
    public static Lanes8 Load(double* row) => new(Vector512.Load(row));

    [MethodImpl(Jit.Inline)]
    public static void Store(double* row, Lanes8 value) => value._value.Store(row);

    [MethodImpl(Jit.Inline)]
    public static Lanes8 Equal(Lanes8 a, Lanes8 b) => new(Vector512.Equals(a._value, b._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes8 Select(Lanes8 mask, Lanes8 chosen, Lanes8 other) =>
        new(Vector512.ConditionalSelect(mask._value, chosen._value, other._value));

    [MethodImpl(Jit.Inline)]
    public static int MoveMask(Lanes8 mask) => (int)mask._value.ExtractMostSignificantBits();

    [MethodImpl(Jit.Inline)]
    public static Lanes8 MulAdd(Lanes8 a, Lanes8 b, Lanes8 c) =>
        new(Vector512.MultiplyAddEstimate(a._value, b._value, c._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes8 Min(Lanes8 a, Lanes8 b) => new(Vector512.MinNative(a._value, b._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes8 Max(Lanes8 a, Lanes8 b) => new(Vector512.MaxNative(a._value, b._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes8 Abs(Lanes8 a) => new(Vector512.Abs(a._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes8 Sqrt(Lanes8 a) => new(Vector512.Sqrt(a._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes8 Floor(Lanes8 a) => new(Vector512.Floor(a._value));

    [MethodImpl(Jit.Inline)]
    public static Lanes8 SubtractBits(Lanes8 a, Lanes8 b) => new((a._value.AsInt64() - b._value.AsInt64()).AsDouble());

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
