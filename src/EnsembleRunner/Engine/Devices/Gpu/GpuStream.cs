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
    private const int MaxStepsInLaunch = 1 << 24;

    private readonly AcceleratorStream _stream;
    private readonly GpuKernels _kernels;
    private readonly GpuResults _results;
    private readonly GpuBuffer<double> _workspaces, _stops, _outputs, _noises, _columns;
    private readonly GpuBuffer<int> _fields, _plan, _reports, _counters;

    public GpuStream(Accelerator accelerator, GpuKernels kernels)
    {
        _stream = accelerator.CreateStream();
        _kernels = kernels;
        _results = new(_stream, kernels);
        _workspaces = new(_stream);
        _stops = new(_stream);
        _outputs = new(_stream);
        _noises = new(_stream);
        _columns = new(_stream);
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
        PortionOnCard solved = new(batch, portion.From, portion.Members, capacity, columns, reports);

        for (int column = layout.ValueColumn; column < layout.StateColumn; column++)
            columns.SubView(column * capacity, portion.Members)
                .CopyFromCPU(_stream, (ReadOnlySpan<double>)solved.Column(column));
        Span<int> status = solved.Reported(ReportField.Status);
        status.Clear();
        foreach (Pass pass in workload.Passes)
        {
            int waiting = status.Count(pass.Settings.Takes);
            if (waiting == 0)
                continue;
            JobSettings settings = pass.For(batch.First + portion.From, portion.Members, capacity, membersInClaim: 1);
            Run(pass, settings, columns, reports, portion with { Members = waiting }, finished, cancel);
            _results.FetchStatus(solved);
        }
        _results.FetchRest(solved, workload.Digests);
    }

    public void ReleaseMemory()
    {
        IDisposable[] all =
            [_workspaces, _stops, _outputs, _noises, _columns, _results, _fields, _plan, _reports, _counters];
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
            _kernels.Advance(_stream, solver, threads, settings, buffers, steps);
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
}
