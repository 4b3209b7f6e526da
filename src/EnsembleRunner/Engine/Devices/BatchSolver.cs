namespace EnsembleRunner.Devices;

/// <summary>Solves members whose values a loop on the host chooses, and gives all their outputs back.</summary>
internal sealed class BatchSolver(Workload workload, IDevice device, CancellationToken cancel)
{
    private Batch? _batch;

    public Workload Workload { get; } = workload;

    public Batch Last => _batch!;

    /// <summary>The batch holds the results until the next call.</summary>
    public Batch Solve(IReadOnlyList<double[]> members, long first = 0)
    {
        if (_batch is null || _batch.Stride < members.Count)
            _batch = new Batch(Workload, members.Count);
        _batch.Begin(first, members.Count, members.Count);
        for (int i = 0; i < members.Count; i++)
            _batch.SetValues(i, members[i]);
        device.Solve(Workload, _batch, _ => { }, cancel);
        return _batch;
    }
}
