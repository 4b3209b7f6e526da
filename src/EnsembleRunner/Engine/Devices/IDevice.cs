namespace EnsembleRunner.Devices;

/// <summary>Something that solves batches. Several threads may hand it batches at once.</summary>
internal interface IDevice : IDisposable
{
    string Name { get; }

    /// <summary>How many batches in flight keep it busy while others are drawn and written.</summary>
    int Batches { get; }

    /// <summary>The number of members in a batch that suits it.</summary>
    long BatchSize(Workload workload);

    /// <summary>Runs every pass and makes the digests, and reports each time that more members have finished.</summary>
    /// <exception cref="DeviceException">The device failed.</exception>
    void Solve(Workload workload, Batch batch, Action<int> finished, CancellationToken cancel);
}
