using System.Runtime.CompilerServices;

namespace EnsembleRunner.Kernels.Lanes;

/// <summary>How far apart the rows of a one-member workspace lie.</summary>
internal interface ISpacing
{
    static abstract int Stride { get; }
}

internal readonly struct Packed : ISpacing
{
    public static int Stride => 1;
}

/// <summary>The workspaces of a warp's threads interleave, so that their accesses coalesce.</summary>
internal readonly struct Interleaved : ISpacing
{
    public static int Stride => 32;
}

/// <summary>One member, as a GPU thread holds it.</summary>
internal readonly unsafe struct OneLane<TSpacing>(double value) : ILanes<OneLane<TSpacing>>
    where TSpacing : struct, ISpacing
{
    private readonly double _value = value;

    public static int Count => 1;

    public static int Stride => TSpacing.Stride;

    private long Bits => ScalarMath.Bits(_value);

    [MethodImpl(Jit.Inline)]
    public static implicit operator OneLane<TSpacing>(double value) => new(value);

    [MethodImpl(Jit.Inline)]
    public static OneLane<TSpacing> operator +(OneLane<TSpacing> a, OneLane<TSpacing> b) => new(a._value + b._value);

    [MethodImpl(Jit.Inline)]
    public static OneLane<TSpacing> operator -(OneLane<TSpacing> a, OneLane<TSpacing> b) => new(a._value - b._value);

    [MethodImpl(Jit.Inline)]
    public static OneLane<TSpacing> operator *(OneLane<TSpacing> a, OneLane<TSpacing> b) => new(a._value * b._value);

    [MethodImpl(Jit.Inline)]
    public static OneLane<TSpacing> operator /(OneLane<TSpacing> a, OneLane<TSpacing> b) => new(a._value / b._value);

    [MethodImpl(Jit.Inline)]
    public static OneLane<TSpacing> operator -(OneLane<TSpacing> a) => new(-a._value);

    [MethodImpl(Jit.Inline)]
    public static OneLane<TSpacing> operator <(OneLane<TSpacing> a, OneLane<TSpacing> b) =>
        new(ScalarMath.Less(a._value, b._value));

    [MethodImpl(Jit.Inline)]
    public static OneLane<TSpacing> operator >(OneLane<TSpacing> a, OneLane<TSpacing> b) => b < a;

    [MethodImpl(Jit.Inline)]
    public static OneLane<TSpacing> operator <=(OneLane<TSpacing> a, OneLane<TSpacing> b) =>
        new(ScalarMath.LessOrEqual(a._value, b._value));

    [MethodImpl(Jit.Inline)]
    public static OneLane<TSpacing> operator >=(OneLane<TSpacing> a, OneLane<TSpacing> b) => b <= a;

    [MethodImpl(Jit.Inline)]
    public static OneLane<TSpacing> operator &(OneLane<TSpacing> a, OneLane<TSpacing> b) => FromBits(a.Bits & b.Bits);

    [MethodImpl(Jit.Inline)]
    public static OneLane<TSpacing> operator |(OneLane<TSpacing> a, OneLane<TSpacing> b) => FromBits(a.Bits | b.Bits);

    [MethodImpl(Jit.Inline)]
    public static OneLane<TSpacing> operator !(OneLane<TSpacing> mask) => new(ScalarMath.Not(mask._value));

    [MethodImpl(Jit.Inline)]
    public static OneLane<TSpacing> operator <<(OneLane<TSpacing> a, int bits) => FromBits(a.Bits << bits);

    [MethodImpl(Jit.Inline)]
    public static OneLane<TSpacing> operator >>>(OneLane<TSpacing> a, int bits) => FromBits(a.Bits >>> bits);

    [MethodImpl(Jit.Inline)]
    public static OneLane<TSpacing> Load(double* row) => new(*row);

    [MethodImpl(Jit.Inline)]
    public static void Store(double* row, OneLane<TSpacing> value) => *row = value._value;

    [MethodImpl(Jit.Inline)]
    public static OneLane<TSpacing> Equal(OneLane<TSpacing> a, OneLane<TSpacing> b) =>
        new(ScalarMath.Equal(a._value, b._value));

    [MethodImpl(Jit.Inline)]
    public static OneLane<TSpacing> Select(OneLane<TSpacing> mask, OneLane<TSpacing> chosen, OneLane<TSpacing> other) =>
        new(ScalarMath.Select(mask._value, chosen._value, other._value));

    [MethodImpl(Jit.Inline)]
    public static int MoveMask(OneLane<TSpacing> mask) => mask.Bits != 0 ? 1 : 0;

    [MethodImpl(Jit.Inline)]
    public static OneLane<TSpacing> MulAdd(OneLane<TSpacing> a, OneLane<TSpacing> b, OneLane<TSpacing> c) =>
        new(ScalarMath.MulAdd(a._value, b._value, c._value));

    [MethodImpl(Jit.Inline)]
    public static OneLane<TSpacing> Min(OneLane<TSpacing> a, OneLane<TSpacing> b) => Select(a < b, a, b);

    [MethodImpl(Jit.Inline)]
    public static OneLane<TSpacing> Max(OneLane<TSpacing> a, OneLane<TSpacing> b) => Select(a > b, a, b);

    [MethodImpl(Jit.Inline)]
    public static OneLane<TSpacing> Abs(OneLane<TSpacing> a) => new(Math.Abs(a._value));

    [MethodImpl(Jit.Inline)]
    public static OneLane<TSpacing> Sqrt(OneLane<TSpacing> a) => new(Math.Sqrt(a._value));

    [MethodImpl(Jit.Inline)]
    public static OneLane<TSpacing> Floor(OneLane<TSpacing> a) => new(Math.Floor(a._value));

    [MethodImpl(Jit.Inline)]
    public static OneLane<TSpacing> SubtractBits(OneLane<TSpacing> a, OneLane<TSpacing> b) => FromBits(a.Bits - b.Bits);

    [MethodImpl(Jit.Inline)]
    public static int Whole(double value) => (int)value;

    [MethodImpl(Jit.Inline)]
    public static void Prefetch(void* address)
    {
    }

    // Interlocked.Add gives the new value on a CPU, and the old one once ILGPU has compiled it.
    public static int FetchAndAdd(int* counter, int amount) => ILGPU.Atomic.Add(ref *counter, amount);

    [MethodImpl(Jit.Inline)]
    private static OneLane<TSpacing> FromBits(long bits) => new(ScalarMath.FromBits(bits));
}
