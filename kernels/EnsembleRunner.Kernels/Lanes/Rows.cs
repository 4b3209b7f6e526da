using System.Runtime.CompilerServices;

namespace EnsembleRunner.Kernels.Lanes;

/// <summary>
/// A view of a workspace from some row on. A row holds one number for each lane. Indices are always <c>int</c>:
/// ILGPU's OpenCL back end writes invalid code for a pointer with a <c>long</c> index.
/// </summary>
internal readonly unsafe struct Rows<T>(double* start)
    where T : struct, ILanes<T>
{
    // Not a field: ILGPU takes a struct of one pointer for that pointer, and reading the field would follow it.
    public double* Start { get; } = start;

    public T this[int row]
    {
        [MethodImpl(Jit.Inline)]
        get => T.Load(Start + row * T.Stride);
        [MethodImpl(Jit.Inline)]
        set => T.Store(Start + row * T.Stride, value);
    }

    [MethodImpl(Jit.Inline)]
    public Rows<T> From(int row) => new(Start + row * T.Stride);

    [MethodImpl(Jit.Inline)]
    public ref double At(int row, int lane) => ref Start[row * T.Stride + lane];

    [MethodImpl(Jit.Inline)]
    public int WholeAt(int row, int lane) => T.Whole(At(row, lane));

    /// <summary>Sets a row in the lanes of the mask only.</summary>
    [MethodImpl(Jit.Inline)]
    public void Set(int row, T mask, T value) => this[row] = T.Select(mask, value, this[row]);

    /// <summary>Adds to a row in the lanes of the mask only.</summary>
    [MethodImpl(Jit.Inline)]
    public void Add(int row, T mask, T amount) => this[row] += T.Select(mask, amount, 0);

    /// <summary>Takes the first rows of another view, in the lanes of the mask only.</summary>
    [MethodImpl(Jit.Unit)]
    public static void Copy(Rows<T> from, Rows<T> to, int rows, T mask)
    {
        if (!mask.Any())
            return;
        for (int i = 0; i < rows; i++)
            to[i] = T.Count == 1 ? from[i] : T.Select(mask, from[i], to[i]);
    }
}
