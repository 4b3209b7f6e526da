using System.Diagnostics;
using EnsembleRunner.Compilation;
using EnsembleRunner.Kernels.Gpu;
using EnsembleRunner.Kernels.Workspace;
using ILGPU;
using ILGPU.Runtime;

namespace EnsembleRunner.Devices.Gpu;

/// <summary>Some members of a batch, and how many threads and how much workspace they may have.</summary>
internal sealed record GpuPortion(int From, int Members, int Threads, long WorkspaceBytes);

/// <summary>A stream with its own buffers. While one uploads or downloads, another solves.</summary>
internal sealed class GpuStream : IDisposable
{
    // Far below any display's watchdog, and short enough for progress and Ctrl+C.
    private const double SecondsInLaunch = 0.25, MaxGrowthOfLaunch = 4;
    private const int MaxThreadsInSort = 256, ValuesPerSortingThread = 16, MaxStepsInLaunch = 1 << 24;

    private readonly AcceleratorStream _stream;
    private readonly GpuKernels _kernels;
    private readonly GpuBuffer<double> _workspaces, _stops, _outputs, _noises, _columns, _outbound;
    private readonly GpuBuffer<int> _fields, _plan, _reports, _counters;
    private double[] _staging = [];

    public GpuStream(Accelerator accelerator, GpuKernels kernels)
    {
        _stream = accelerator.CreateStream();
        _kernels = kernels;
        _workspaces = new(_stream);
        _stops = new(_stream);
        _outputs = new(_stream);
        _noises = new(_stream);
        _columns = new(_stream);
        _outbound = new(_stream);
        _fields = new(_stream);
        _plan = new(_stream);
        _reports = new(_stream);
        _counters = new(_stream);
    }

    public void Solve(
        Workload workload, Batch batch, GpuPortion portion, Action<int> finished, CancellationToken cancel)
    {
        BatchLayout layout = workload.Layout;
        // Whole blocks for the sort, and whole warps so that every column starts on a sector.
        int unit = Math.Max(workload.Digests?.BlockSize ?? 1, portion.Members < 32 ? 1 : 32);
        int capacity = (portion.Members + unit - 1) / unit * unit;
        ArrayView<double> columns = _columns.Reserve((long)layout.Columns * capacity);
        ArrayView<int> reports = _reports.Zeroed(ReportField.Count * capacity);
        Span<double> OnHost(int column) => batch.Column(column).Slice(portion.From, portion.Members);
        void FetchReport(int field) =>
            reports.SubView(field * capacity, portion.Members)
                .CopyToCPU(_stream, batch.Reported(field).Slice(portion.From, portion.Members));

        for (int column = layout.ValueColumn; column < layout.StateColumn; column++)
            columns.SubView(column * capacity, portion.Members)
                .CopyFromCPU(_stream, (ReadOnlySpan<double>)OnHost(column));
        Span<int> status = batch.Reported(ReportField.Status).Slice(portion.From, portion.Members);
        status.Clear();
        foreach (Pass pass in workload.Passes)
        {
            int waiting = status.Count(pass.Settings.Takes);
            if (waiting == 0)
                continue;
            JobSettings settings = pass.For(batch.First + portion.From, portion.Members, capacity, membersInClaim: 1);
            Run(pass, settings, columns, reports, portion with { Members = waiting }, finished, cancel);
            FetchReport(ReportField.Status);
        }

        for (int field = ReportField.Status + 1; field < ReportField.Count; field++)
            FetchReport(field);
        for (int column = 0; column < layout.OutputColumn; column++)
            columns.SubView(column * capacity, portion.Members).CopyToCPU(_stream, OnHost(column));
        FetchStored(batch, portion, columns, capacity, layout.OutputColumn, layout.Outputs);
        FetchStored(batch, portion, columns, capacity, layout.EventColumn, 2 * layout.EventCapacity);
        if (workload.Digests is { } shape && layout.Summarised > 0)
            FetchDigests(shape, batch, portion, columns, reports, capacity);
    }

    public void ReleaseMemory()
    {
        IDisposable[] all =
            [_workspaces, _stops, _outputs, _noises, _columns, _outbound, _fields, _plan, _reports, _counters];
        foreach (IDisposable buffer in all)
            buffer.Dispose();
    }

    public void Dispose()
    {
        ReleaseMemory();
        _stream.Dispose();
    }

    private void Run(
        Pass pass, JobSettings settings, ArrayView<double> columns, ArrayView<int> reports, GpuPortion portion,
        Action<int> finished, CancellationToken cancel)
    {
        SolveLauncher solver = _kernels.Solve(pass);
        int warp = LaneKind.GpuThread.Stride;
        long fitting = Math.Max(1, portion.WorkspaceBytes / ((long)solver.Rows * warp * sizeof(double))) * warp;
        int threads = (int)Math.Min(fitting, Math.Min(portion.Threads, portion.Members));
        Schedule schedule = pass.Problem.Schedule;
        JobBuffers buffers = new()
        {
            Workspaces = _workspaces.Zeroed((long)((threads + warp - 1) / warp) * warp * solver.Rows),
            Stops = _stops.Holding(schedule.Stops),
            StopFields = _fields.Holding(schedule.Fields),
            Outputs = _outputs.Holding(schedule.Outputs),
            Noises = _noises.Holding(schedule.Noises),
            Plan = _plan.Holding(pass.LuTable),
            Columns = columns,
            Reports = reports,
            Counters = _counters.Zeroed(Counter.Count),
        };

        int[] before = new int[Counter.Count], after = new int[Counter.Count];
        for (int steps = solver.Steps; ; after.CopyTo(before, 0))
        {
            cancel.ThrowIfCancellationRequested();
            long began = Stopwatch.GetTimestamp();
            solver.Launch(_stream, threads, settings, buffers, steps);
            buffers.Counters.CopyToCPU(_stream, after.AsSpan());
            finished(after[Counter.Finished] - before[Counter.Finished]);
            int paused = after[Counter.Paused] - before[Counter.Paused];
            if (paused == 0)
                return;
            double growth = Math.Min(
                MaxGrowthOfLaunch, SecondsInLaunch / Stopwatch.GetElapsedTime(began).TotalSeconds);
            steps = (int)Math.Clamp(steps * growth, 1, MaxStepsInLaunch);
            // What a few stragglers can do in the time says nothing of a full launch.
            if (paused == threads && (threads == portion.Threads || steps < solver.Steps))
                solver.Steps = steps;
        }
    }

    // Fetches some columns for the members that are stored.
    private void FetchStored(
        Batch batch, GpuPortion portion, ArrayView<double> columns, int capacity, int first, int count)
    {
        int kept = Math.Clamp(batch.Stored - portion.From, 0, portion.Members), length = kept * count;
        if (length == 0)
            return;
        ArrayView<double> packed = _outbound.Reserve(length);
        _kernels.Pack(_stream, length, columns.SubView(first * capacity), capacity, kept, packed);
        Span<double> staged = Fetch(packed);
        for (int i = 0; i < count; i++)
            staged.Slice(i * kept, kept).CopyTo(batch.Column(first + i)[portion.From..]);
    }

    private void FetchDigests(
        DigestShape shape, Batch batch, GpuPortion portion, ArrayView<double> columns, ArrayView<int> reports,
        int capacity)
    {
        int blocks = shape.BlocksIn(portion.Members), summarised = batch.Layout.Summarised;
        DigestSettings settings = new()
        {
            Seed = shape.Seed,
            FirstBlock = (batch.First + portion.From) / shape.BlockSize,
            Members = portion.Members,
            Capacity = capacity,
            BlockSize = shape.BlockSize,
            Blocks = blocks,
            Samples = shape.Samples,
        };
        // On a processor, threads that meet at barriers are far slower than one alone.
        Accelerator accelerator = _stream.Accelerator;
        int group = accelerator.AcceleratorType == AcceleratorType.CPU
            ? 1
            : Math.Clamp(shape.BlockSize / ValuesPerSortingThread, 1,
                Math.Min(MaxThreadsInSort, accelerator.MaxNumThreadsPerGroup));
        ArrayView<double> digests = _outbound.Zeroed((long)summarised * blocks * shape.Length);
        _kernels.Summarise(_stream, (summarised * blocks, group), settings,
            columns.SubView(BatchLayout.AccumulatorColumn * capacity), reports, digests);

        Span<double> staged = Fetch(digests);
        int here = blocks * shape.Length, whole = shape.BlocksIn(batch.Count) * shape.Length;
        for (int i = 0; i < summarised; i++)
            staged.Slice(i * here, here)
                .CopyTo(batch.Digests.AsSpan(i * whole + portion.From / shape.BlockSize * shape.Length));
    }

    private Span<double> Fetch(ArrayView<double> view)
    {
        if (_staging.Length < view.IntLength)
            _staging = GC.AllocateUninitializedArray<double>(view.IntLength);
        view.CopyToCPU(_stream, _staging.AsSpan(0, view.IntLength));
        return _staging;
    }
}
