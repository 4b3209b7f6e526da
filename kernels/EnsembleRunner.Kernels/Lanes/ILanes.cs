namespace EnsembleRunner.Kernels.Lanes;

/// <summary>
/// One number for each of the members that advance together. Comparisons give a mask of the same type, which is good
/// only for <c>&amp;</c>, <c>|</c>, <c>!</c>, <see cref="Select"/> and <see cref="MoveMask"/>.
/// </summary>
internal unsafe interface ILanes<T>
    where T : struct, ILanes<T>
{
    static abstract int Count { get; }

    /// <summary>The doubles from one row of a workspace to the next.</summary>
    static abstract int Stride { get; }

    static abstract implicit operator T(double value);

    static abstract T operator +(T a, T b);

    static abstract T operator -(T a, T b);

    static abstract T operator *(T a, T b);

    static abstract T operator /(T a, T b);

    static abstract T operator -(T a);

    static abstract T operator <(T a, T b);

    static abstract T operator >(T a, T b);

    static abstract T operator <=(T a, T b);

    static abstract T operator >=(T a, T b);

    static abstract T operator &(T a, T b);

    static abstract T operator |(T a, T b);

    static abstract T operator !(T mask);

    /// <summary>Shifts each lane's 64 bits.</summary>
    static abstract T operator <<(T a, int bits);

    static abstract T operator >>>(T a, int bits);

    static abstract T Load(double* row);

    static abstract void Store(double* row, T value);

    static abstract T Equal(T a, T b);

    static abstract T Select(T mask, T chosen, T other);

    /// <summary>A bit for each lane that the mask holds.</summary>
    static abstract int MoveMask(T mask);

    /// <summary><c>a * b + c</c>, fused where the hardware can.</summary>
    static abstract T MulAdd(T a, T b, T c);

    /// <summary>The lesser. A NaN in <paramref name="b"/> comes through; one in <paramref name="a"/> may not.</summary>
    static abstract T Min(T a, T b);

    /// <summary>The greater, with NaN as in <see cref="Min"/>.</summary>
    static abstract T Max(T a, T b);

    static abstract T Abs(T a);

    static abstract T Sqrt(T a);

    static abstract T Floor(T a);

    /// <summary>Subtracts the lanes' bits as integers.</summary>
    static abstract T SubtractBits(T a, T b);

    /// <summary>A cast of a number that is in range. .NET's own checks the range, at several times the cost.</summary>
    static abstract int Whole(double value);

    /// <summary>Hints that memory, which need not exist, will soon be used.</summary>
    static abstract void Prefetch(void* address);

    /// <summary>Adds to a counter that other threads share, and returns what it was before.</summary>
    static abstract int FetchAndAdd(int* counter, int amount);
}
