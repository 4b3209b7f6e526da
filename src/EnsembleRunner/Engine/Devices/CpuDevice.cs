using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using EnsembleRunner.Compilation;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Devices;

/// <summary>Every core of the processor, each with a member in every lane of its vectors.</summary>
internal sealed class CpuDevice(int threads, LaneKind lanes) : IDevice
{
    /// <summary>About how many of a model's operations one lane does in a second.</summary>
    public const double OperationsPerSecond = 2e9;

    // A batch is what an interruption loses, and its end leaves lanes idle.
    private const double SecondsInBatch = 10, MembersPerLane = 16;
    private const long BytesInBatch = 64 << 20, MaxBytesInBatch = 512 << 20, MaxMembersInBatch = 1 << 19;

    // Progress and cancellation are looked at after about this much work.
    private const int OperationsInSlice = 5_000_000;

    private const int MembersInCacheLine = 8, MaxMembersInClaim = 128, ClaimsPerThread = 512, FewMembers = 256;

    private readonly Lock _busy = new();

    public string Name => $"cpu ({Description})";

    public string Description => $"{Counted(ThreadCount, "thread")}, {Counted(Lanes.Count, "lane")}{Instructions}";

    public int ThreadCount { get; } = threads;

    public LaneKind Lanes { get; } = lanes;

    public int Batches => Math.Min(2, ThreadCount);

    private static int Widest
    {
        get
        {
            if (Avx512F.IsSupported)
                return 8;
            if (Vector256.IsHardwareAccelerated)
                return 4;
            return Vector128.IsHardwareAccelerated ? 2 : 1;
        }
    }

    private string Instructions => Lanes.Count switch
    {
        _ when Lanes.Count > Widest => ", emulated",
        8 => " of AVX-512",
        4 => " of AVX2",
        2 => RuntimeInformation.ProcessArchitecture == Architecture.Arm64 ? " of NEON" : " of SSE",
        _ => "",
    };

    /// <summary>The processor, with every core and its widest vectors unless told otherwise.</summary>
    public static CpuDevice Create(int? threads = null, int? lanes = null)
    {
        if (threads is < 1 or > 4096)
            throw new Location("--threads").Error($"The number of threads must be from 1 to 4096, not {threads}.");
        LaneKind kind = (lanes ?? Widest) switch
        {
            1 => LaneKind.One,
            2 => LaneKind.Two,
            4 => LaneKind.Four,
            8 => LaneKind.Eight,
            _ => throw new Location("--lanes").Error($"The number of lanes must be 1, 2, 4 or 8, not {lanes}."),
        };
        return new CpuDevice(threads ?? Environment.ProcessorCount, kind);
    }

    public double Seconds(Workload workload, long members) =>
        members * workload.Operations / (OperationsPerSecond * ThreadCount * Lanes.Count);

    public long BatchSize(Workload workload)
    {
        long bytes = workload.Layout.BytesPerMember;
        double wanted = Math.Min(
            Math.Min(MaxMembersInBatch, BytesInBatch / bytes), SecondsInBatch / Seconds(workload, 1));
        return (long)Math.Max(wanted, Math.Min(MembersPerLane * ThreadCount * Lanes.Count, MaxBytesInBatch / bytes));
    }

    public void Solve(Workload workload, Batch batch, Action<int> finished, CancellationToken cancel)
    {
        lock (_busy)
        {
            foreach (Pass pass in workload.Passes)
            {
                int waiting = batch.Reported(ReportField.Status).Count(pass.Settings.Takes);
                if (waiting > 0)
                    Run(pass, batch, waiting, finished, cancel);
            }
        }
        if (workload.Digests is { } shape)
            CpuDigests.Make(shape, batch, ThreadCount);
    }

    public void Dispose()
    {
    }

    /// <summary>How many steps of a pass make a short slice of work.</summary>
    public static int Slice(Pass pass) =>
        Math.Max(1, (int)(OperationsInSlice / WorkModel.Step(pass.Problem.Model, pass.Method)));

    private void Run(Pass pass, Batch batch, int waiting, Action<int> finished, CancellationToken cancel)
    {
        int[] unclaimed = [0];

        // Threads that write neighbouring members fight over cache lines, and long claims leave one of them idle.
        int perThread = waiting / ThreadCount;
        int minInClaim = perThread < FewMembers ? 1 : MembersInCacheLine;
        int membersInClaim = Math.Clamp(perThread / ClaimsPerThread, minInClaim, MaxMembersInClaim);
        int slice = Slice(pass);
        Threads.Each(Math.Min(ThreadCount, (waiting + Lanes.Count - 1) / Lanes.Count), _ =>
        {
            using CpuWorker worker = new(pass, batch, Lanes, unclaimed, membersInClaim);
            for (bool more = true; more;)
            {
                cancel.ThrowIfCancellationRequested();
                more = worker.Advance(slice);
                finished((int)worker[Row.Finished]);
                worker[Row.Finished] = 0;
            }
        });
    }
}
