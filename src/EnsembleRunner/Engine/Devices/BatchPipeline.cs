namespace EnsembleRunner.Devices;

/// <summary>Consecutive members, from the first to before the last.</summary>
internal sealed record MemberRange(long From, long To);

/// <summary>
/// Takes ranges of members through the devices. Each batch in flight has a thread that fills it, has it solved and
/// hands it on, so drawing and writing overlap with solving, and memory does not grow with the ensemble.
/// </summary>
internal sealed class BatchPipeline(Workload workload, IReadOnlyList<IDevice> devices)
{
    // Kernels index a batch's columns with 32 bits.
    private const int MaxValuesInBatch = 1 << 27;

    /// <summary>About how many members a batch has, if not what suits the device.</summary>
    public int? BatchSize { get; init; }

    /// <summary>The members below this one need their outputs back.</summary>
    public long Stored { get; init; }

    /// <summary>A batch is a whole number of blocks of this many members.</summary>
    public int Block { get; init; } = workload.Digests?.BlockSize ?? 1;

    public required Action<Batch> Fill { get; init; }

    public required Action<int> Finished { get; init; }

    public required Action<Batch> Deliver { get; init; }

    public void Run(IReadOnlyList<MemberRange> ranges, CancellationToken cancel)
    {
        Stack<MemberRange> left = new(ranges.Where(range => range.To > range.From).Reverse());
        long total = ranges.Sum(range => range.To - range.From);
        IDevice[] owners = Owners();
        int[] capacities = Array.ConvertAll(owners, device => Capacity(device, total));

        // The first batches are dealt in turn, so that the device that starts first cannot take them all.
        MemberRange?[] firsts = Array.ConvertAll(capacities, capacity => Take(left, capacity));

        // The first fault stops the others, and is the one that is thrown.
        using CancellationTokenSource stop = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        Threads.Each(firsts.Count(range => range is not null), index =>
        {
            IDevice device = owners[index];
            int capacity = capacities[index];
            Batch? batch = null;
            try
            {
                for (MemberRange? range = firsts[index]; range is not null; range = Take(left, capacity))
                {
                    stop.Token.ThrowIfCancellationRequested();
                    int count = (int)(range.To - range.From);
                    batch ??= new Batch(workload, capacity);
                    batch.Begin(range.From, count, (int)Math.Clamp(Stored - range.From, 0, count));
                    Fill(batch);
                    device.Solve(workload, batch, Finished, stop.Token);
                    Deliver(batch);
                }
            }
            catch (OperationCanceledException) when (stop.IsCancellationRequested)
            {
            }
            catch
            {
                stop.Cancel();
                throw;
            }
        });
        cancel.ThrowIfCancellationRequested();
    }

    // The device of each batch in flight. Every device gets its first batch before any gets a second.
    private IDevice[] Owners()
    {
        List<IDevice> owners = [];
        int turns = devices.Max(device => device.Batches);
        for (int turn = 0; turn < turns; turn++)
            owners.AddRange(devices.Where(device => turn < device.Batches));
        return [.. owners];
    }

    private int Capacity(IDevice device, long total)
    {
        long perDevice = (total + devices.Count - 1) / devices.Count;
        long wanted = Math.Min(BatchSize ?? device.BatchSize(workload), perDevice + Block - 1);
        long fitting = Math.Min(wanted, MaxValuesInBatch / workload.Layout.Columns);
        return (int)(Math.Max(1, fitting / Block) * Block);
    }

    private static MemberRange? Take(Stack<MemberRange> left, int capacity)
    {
        lock (left)
        {
            if (!left.TryPop(out MemberRange? range) || range.To - range.From <= capacity)
                return range;
            left.Push(range with { From = range.From + capacity });
            return range with { To = range.From + capacity };
        }
    }
}
