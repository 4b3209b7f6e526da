using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Gpu;
using EnsembleRunner.Kernels.Workspace;
using ILGPU;
using ILGPU.Runtime;
using ILGPU.Runtime.OpenCL;

namespace EnsembleRunner.Devices.Gpu;

/// <summary>
/// Brings a stream's results to the host. It reduces them on the card first, where less then crosses.
/// </summary>
internal sealed class GpuResults(AcceleratorStream stream, GpuKernels kernels) : IDisposable
{
    // A shorter column is copied in about the time that a launch takes.
    private const int MinMembersToCompare = 1 << 14;

    // CL_DEVICE_WORK_GROUP_COLLECTIVE_FUNCTIONS_SUPPORT, which is newer than ILGPU's list.
    private const CLDeviceInfoType CollectiveFunctions = (CLDeviceInfoType)0x1068;

    private readonly GpuBuffer<double> _outbound = new(stream);
    private readonly GpuBuffer<int> _varying = new(stream);
    private double[] _staging = [];

    /// <summary>
    /// Whether the device makes the digests. If not, every output comes back and the host must make them. A small
    /// ensemble's digests are longer than its blocks.
    /// </summary>
    public static bool SummarisesOn(Device device, DigestShape shape) =>
        shape.Length < shape.BlockSize && CanReduce(device);

    public void FetchStatus(PortionOnCard portion) => FetchReports(portion, ReportField.Status, 1);

    /// <summary>Fetches all but the status. The outputs on the card may be lost by it.</summary>
    public void FetchRest(PortionOnCard portion, DigestShape? shape)
    {
        BatchLayout layout = portion.Batch.Layout;
        FetchReports(portion, ReportField.Status + 1, ReportField.Count - 1);
        FetchColumns(portion, portion.Columns, BatchLayout.EndTimeColumn, 1, portion.Column);
        FetchFirst(portion, portion.Members, BatchLayout.AccumulatorColumn, layout.Accumulators);
        FetchFirst(portion, portion.Stored, layout.EventColumn, 2 * layout.EventCapacity);

        bool hostSummarises = shape is not null && !SummarisesOn(stream.Accelerator.Device, shape);
        FetchFirst(portion, hostSummarises ? portion.Members : portion.Stored, layout.OutputColumn, layout.Outputs);
        if (shape is not null && !hostSummarises && layout.Summarised > 0)
            FetchDigests(portion, shape);
    }

    /// <summary>Frees the memory on the card. It is reserved again when it is needed.</summary>
    public void Dispose()
    {
        _outbound.Dispose();
        _varying.Dispose();
    }

    // ILGPU.Algorithms reduces by OpenCL's functions for work groups. OpenCL 3 made them optional, and added the query.
    private static bool CanReduce(Device device) =>
        device is not CLDevice card
        || card.GetDeviceInfo(CollectiveFunctions, out int supported) != CLError.CL_SUCCESS
        || supported != 0;

    private void FetchReports(PortionOnCard portion, int first, int count) =>
        FetchColumns(portion, portion.Reports, first, count, portion.Reported);

    // Members mostly share their status, method and end time. Of such a column only the first value crosses.
    private void FetchColumns<T>(
        PortionOnCard portion, ArrayView<T> columns, int first, int count, Func<int, Span<T>> onHost)
        where T : unmanaged
    {
        int[] varying = FindVarying(portion, columns.SubView(first * portion.Capacity), count);
        for (int i = 0; i < count; i++)
        {
            Span<T> values = onHost(first + i);
            int crossing = varying[i] == 0 ? 1 : values.Length;
            columns.SubView((first + i) * portion.Capacity, crossing).CopyToCPU(stream, values[..crossing]);
            values[crossing..].Fill(values[0]);
        }
    }

    // Zero for each column that is known to be uniform.
    private int[] FindVarying<T>(PortionOnCard portion, ArrayView<T> columns, int count)
        where T : unmanaged
    {
        int[] varying = new int[count];
        if (portion.Members < MinMembersToCompare || !CanReduce(stream.Accelerator.Device))
        {
            Array.Fill(varying, 1);
            return varying;
        }
        int width = Unsafe.SizeOf<T>() / sizeof(int);
        ArrayView<int> marks = _varying.Zeroed(count);
        kernels.FindVarying(
            stream, columns.Cast<int>(), portion.Capacity * width, portion.Members * width, width, marks);
        marks.CopyToCPU(stream, varying.AsSpan());
        return varying;
    }

    // Fetches some columns for the first members, in one copy.
    private void FetchFirst(PortionOnCard portion, int members, int first, int count)
    {
        if (members == 0 || count == 0)
            return;
        ArrayView<double> packed = _outbound.Reserve(members * count);
        kernels.Pack(stream, portion.Columns.SubView(first * portion.Capacity), portion.Capacity, members, packed);
        Span<double> staged = Stage(packed);
        for (int i = 0; i < count; i++)
            staged.Slice(i * members, members).CopyTo(portion.Column(first + i));
    }

    private void FetchDigests(PortionOnCard portion, DigestShape shape)
    {
        Batch batch = portion.Batch;
        int blocks = shape.BlocksIn(portion.Members), summarised = batch.Layout.Summarised;
        DigestSettings settings = new()
        {
            Seed = shape.Seed,
            FirstBlock = (batch.First + portion.From) / shape.BlockSize,
            Members = portion.Members,
            Capacity = portion.Capacity,
            BlockSize = shape.BlockSize,
            Blocks = blocks,
            Samples = shape.Samples,
        };
        ArrayView<double> columns = portion.Columns.SubView(BatchLayout.AccumulatorColumn * portion.Capacity);
        ArrayView<double> digests = _outbound.Zeroed((long)summarised * blocks * shape.Length);
        kernels.Summarise(stream, settings, columns, summarised, portion.Reports, digests);

        Span<double> staged = Stage(digests);
        int here = blocks * shape.Length, whole = shape.BlocksIn(batch.Count) * shape.Length;
        int offset = portion.From / shape.BlockSize * shape.Length;
        for (int i = 0; i < summarised; i++)
            staged.Slice(i * here, here).CopyTo(batch.Digests.AsSpan(i * whole + offset));
    }

    private Span<double> Stage(ArrayView<double> view)
    {
        if (_staging.Length < view.IntLength)
            _staging = GC.AllocateUninitializedArray<double>(view.IntLength);
        view.CopyToCPU(stream, _staging.AsSpan(0, view.IntLength));
        return _staging;
    }
}
