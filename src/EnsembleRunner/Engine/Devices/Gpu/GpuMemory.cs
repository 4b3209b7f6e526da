using ILGPU;
using ILGPU.Runtime;

namespace EnsembleRunner.Devices.Gpu;

internal static class GpuMemory
{
    /// <summary>
    /// Disposes of something on a device. After a fault that throws too, and the fault is already reported.
    /// </summary>
    public static void Release(IDisposable? owned)
    {
        try
        {
            owned?.Dispose();
        }
        catch (AcceleratorException)
        {
        }
    }
}

/// <summary>A device buffer that is kept from batch to batch, and replaced when it is too short.</summary>
internal sealed class GpuBuffer<T>(AcceleratorStream stream) : IDisposable
    where T : unmanaged
{
    private MemoryBuffer1D<T, Stride1D.Dense>? _buffer;
    private T[]? _holding;

    /// <summary>A view of at least one element, whose contents are undefined.</summary>
    public ArrayView<T> Reserve(long length)
    {
        length = Math.Max(1, length);
        if (_buffer is null || _buffer.Length < length)
        {
            Dispose();
            _buffer = stream.Accelerator.Allocate1D<T>(length);
        }
        return _buffer.View.BaseView.SubView(0, length);
    }

    public ArrayView<T> Zeroed(long length)
    {
        ArrayView<T> view = Reserve(length);
        view.MemSetToZero(stream);
        return view;
    }

    /// <summary>A copy of an array that never changes. It is not sent again while it is the last one sent.</summary>
    public ArrayView<T> Holding(T[] values)
    {
        ArrayView<T> view = Reserve(values.Length);
        if (_holding != values && values.Length > 0)
            view.CopyFromCPU(stream, (ReadOnlySpan<T>)values);
        _holding = values;
        return view;
    }

    public void Dispose()
    {
        GpuMemory.Release(_buffer);
        (_buffer, _holding) = (null, null);
    }
}
