namespace EnsembleRunner.Devices;

/// <summary>A GPU that nobody asked for by name. If it fails, the processor takes over its batches.</summary>
internal sealed class FallbackDevice(IDevice gpu, CpuDevice cpu, Action<string> warn) : IDevice
{
    private int _failures;

    public string Name => _failures == 0 ? gpu.Name : $"{gpu.Name}, then {cpu.Name}";

    public int Batches => gpu.Batches;

    public long BatchSize(Workload workload) => gpu.BatchSize(workload);

    public void Solve(Workload workload, Batch batch, Action<int> finished, CancellationToken cancel)
    {
        int counted = 0;
        try
        {
            if (Volatile.Read(ref _failures) == 0)
            {
                gpu.Solve(workload, batch, more => { counted += more; finished(more); }, cancel);
                return;
            }
        }
        catch (DeviceException fault)
        {
            if (Interlocked.Increment(ref _failures) == 1)
                warn($"{fault.Message} Its members are solved on the CPU instead.");
            finished(-counted);
            batch.ForgetResults();
        }
        cpu.Solve(workload, batch, finished, cancel);
    }

    public void Dispose() => gpu.Dispose();
}
