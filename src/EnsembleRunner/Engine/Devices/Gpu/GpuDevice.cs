using System.Collections.Concurrent;
using ILGPU;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

namespace EnsembleRunner.Devices.Gpu;

/// <summary>
/// One accelerator. It sizes its work to its free memory, and halves it whenever memory runs out even so.
/// </summary>
internal sealed class GpuDevice : IDevice
{
    private const long MaxBytesOnHost = 1L << 30, MinMembersInBatch = 1 << 14, MaxMembersInBatch = 1 << 21;

    // A batch has several members for each thread, so that a thread that finishes early finds another.
    private const int MembersPerThread = 4, MinThreads = 32;

    // Only CUDA says how much memory is free.
    private const long MaxBytesAssumedFree = 2L << 30;

    // Each of the two batches in flight may take this fraction. The rest is for kernels, schedules and the display.
    private const double FractionOfMemory = 0.35;

    private readonly string _id;
    private readonly Device _device;
    private readonly int _hostThreads;
    private readonly Context? _ownedContext;
    private readonly Action<string> _warn;
    private readonly Lazy<(Accelerator Accelerator, GpuKernels Kernels, long FreeBytes)> _opened;
    private readonly ConcurrentBag<GpuStream> _idle = [];
    private int _halvings;

    public GpuDevice(
        string id, Context context, Device device, int hostThreads, Action<string> warn, bool ownsContext = false)
    {
        _id = id;
        _device = device;
        _hostThreads = hostThreads;
        _warn = warn;
        _ownedContext = ownsContext ? context : null;
        _opened = new(() =>
        {
            Accelerator accelerator = device.CreateAccelerator(context);
            long free = accelerator is CudaAccelerator card
                ? card.GetFreeMemory()
                : Math.Min(device.MemorySize, MaxBytesAssumedFree);
            return (accelerator, new GpuKernels(accelerator), free);
        });
    }

    public string Name => IsProcessor ? _id : $"{_id} ({_device.Name})";

    public int Batches => IsProcessor ? 1 : 2;

    private bool IsProcessor => _device.AcceleratorType == AcceleratorType.CPU;

    /// <summary>Opens the device now, and not at its first batch, so that no other process can take it.</summary>
    /// <exception cref="AcceleratorException">The driver refuses.</exception>
    public void Claim() => _ = _opened.Value;

    public long BatchSize(Workload workload) => Math.Min(
        Math.Clamp((long)MembersPerThread * _device.MaxNumThreads, MinMembersInBatch, MaxMembersInBatch),
        MaxBytesOnHost / workload.Layout.BytesPerMember);

    public void Solve(Workload workload, Batch batch, Action<int> finished, CancellationToken cancel)
    {
        GpuStream? stream = null;
        try
        {
            stream = _idle.TryTake(out GpuStream? idle)
                ? idle
                : new GpuStream(_opened.Value.Accelerator, _opened.Value.Kernels);
            for (int done = 0; done < batch.Count;)
                done += SolveSome(stream, workload, batch, done, finished, cancel);
            if (workload.Digests is { } shape && !GpuResults.SummarisesOn(_device, shape))
                CpuDigests.Make(shape, batch, _hostThreads);
        }
        catch (Exception fault) when (fault is AcceleratorException or InternalCompilerException)
        {
            string code = fault switch
            {
                CudaException cuda => $" ({cuda.Error})",
                CLException cl => $" ({cl.Error})",
                _ => "",
            };
            throw new DeviceException($"{Name} failed: {fault.GetBaseException().Message.TrimEnd('.')}{code}.", fault);
        }
        finally
        {
            if (stream is not null)
                _idle.Add(stream);
        }
    }

    public void Dispose()
    {
        foreach (GpuStream stream in _idle)
            GpuMemory.Release(stream);
        if (_opened.IsValueCreated)
            GpuMemory.Release(_opened.Value.Accelerator);
        _ownedContext?.Dispose();
    }

    private static bool IsOutOfMemory(Exception fault) =>
        fault is CudaException { Error: nameof(CudaError.CUDA_ERROR_OUT_OF_MEMORY) }
            or CLException { Error: CLError.CL_MEM_OBJECT_ALLOCATION_FAILURE or CLError.CL_OUT_OF_RESOURCES };

    // Solves as many members from the given one on as fit, and returns how many that was: none if memory ran out.
    private int SolveSome(
        GpuStream stream, Workload workload, Batch batch, int from, Action<int> finished, CancellationToken cancel)
    {
        int halvings = Volatile.Read(ref _halvings), block = workload.Digests?.BlockSize ?? 1, counted = 0;
        double bytes = _opened.Value.FreeBytes * FractionOfMemory;
        // Outputs may be there three times: as solved, as packed for the host, and as digests.
        long fitting = (long)(bytes / 2 / (3 * workload.Layout.BytesPerMember));
        long blocks = Math.Max(1, (Math.Min(fitting, batch.Count) >> halvings) / block);
        int members = (int)Math.Min(batch.Count - from, blocks * block);
        long workspaceBytes = (long)(bytes / 2) >> halvings;
        int threads = IsProcessor
            ? _device.NumMultiprocessors * 2
            : Math.Max(MinThreads, Math.Min(_device.MaxNumThreads, batch.Count) >> halvings);

        // Progress is counted here too, so that it can be taken back if memory runs out.
        void Count(int more)
        {
            counted += more;
            finished(more);
        }

        try
        {
            stream.Solve(workload, batch, new GpuPortion(from, members, threads, workspaceBytes), Count, cancel);
            return members;
        }
        catch (Exception fault) when (IsOutOfMemory(fault)
            && (halvings == 0 || members > block || threads > MinThreads))
        {
            stream.ReleaseMemory();
            finished(-counted);
            if (Interlocked.CompareExchange(ref _halvings, halvings + 1, halvings) == 0)
                _warn($"{Name} ran out of memory. The batch is halved, and the run goes on.");
            return 0;
        }
    }
}
