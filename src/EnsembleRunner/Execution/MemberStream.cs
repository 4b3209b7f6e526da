using EnsembleRunner.Devices;
using EnsembleRunner.Results;
using EnsembleRunner.Running;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Execution;

/// <summary>Draws the members that a result lacks, has them solved, and leaves a digest file for each part.</summary>
internal sealed class MemberStream(SolveSession session, PartedResult result)
{
    private const int MembersDrawnAtOnce = 2048;

    private readonly Study _study = session.Study;
    private readonly RunOptions _options = session.Options;
    private readonly OutputFolder _folder = result.Writer.Folder;

    // A batch that holds every member and all their outputs, which the self-check need not solve again.
    private Batch? _whole;

    public long Members { get; init; } = session.Study.Members.Count;

    /// <summary>The members below this one need their outputs back.</summary>
    public long Stored { get; init; }

    /// <summary>The members in a block, if not those of the workload's digests.</summary>
    public int? Block { get; init; }

    /// <summary>Gives a range of a batch's members their values, if not the study's own draws.</summary>
    public Action<Batch, int, int>? Draw { get; init; }

    /// <summary>Whether the batches hold each member's lowest concentration, and the parts are to keep count.</summary>
    public bool CountsNegatives { get; init; }

    /// <summary>The metrics that the workload computes, which the self-check holds to their exact forms.</summary>
    public IReadOnlyList<Metric> Metrics { get; init; } = [];

    /// <summary>How many members were solved here.</summary>
    public long Solved { get; private set; }

    public static ReadOnlyMemory<double> DigestsOf(Batch batch, Workload workload) =>
        batch.Digests.AsMemory(
            0, batch.Layout.Summarised * workload.Digests!.BlocksIn(batch.Count) * workload.Digests.Length);

    /// <summary>
    /// All the parts in order, or null for a shard. Where only parts of a complete result are restored, just those.
    /// </summary>
    /// <param name="workload">What to solve.</param>
    /// <param name="devices">On what.</param>
    /// <param name="deliver">Writes a part's tables, and gives the digests that then mark it as done.</param>
    public List<DigestFile>? Solve(Workload workload, DeviceChoice devices, Func<Batch, ReadOnlyMemory<double>> deliver)
    {
        int block = Block ?? workload.Digests!.BlockSize;
        if (result.Writer.Restoration is { } restoration && result.PartedTables.Length > 0)
            return Restore(restoration, workload, devices, block, deliver);

        MemberRange own = _options.Shard?.Of(Members, block) ?? new(0, Members);
        List<DigestFile> parts = result.GoesOn ? Finished(own) : [];
        MemberRange[] gaps = Gaps(own, parts);
        if (_options.IsMerge && gaps.Length > 0)
            throw result.Lacking(ShardsWith(gaps, block));

        // A shard removes nothing, since another process may be writing it.
        if (result.GoesOn && _options.Shard is null)
            RemoveAllBut(parts);

        parts.AddRange(SolveRanges(gaps, own.To - own.From, workload, devices.Devices, _options.BatchSize, deliver));
        if (_options.Shard is not null)
            return null;
        parts.Sort((one, other) => one.First.CompareTo(other.First));
        foreach (StoredFile file in result.PartedTables.Length > 0 ? parts.SelectMany(part => part.Files) : [])
            Manifest.Put(result.Writer.Record, file);
        return parts;
    }

    /// <summary>Checks typical and extreme members of the parts that <see cref="Solve"/> gave.</summary>
    /// <param name="parts">The parts.</param>
    /// <param name="workload">What was solved.</param>
    /// <param name="devices">On what.</param>
    /// <param name="quantities">What to compare.</param>
    /// <param name="valuesOf">Gives a member's values, if not the study's own draws.</param>
    public Accuracy Check(
        List<DigestFile> parts, Workload workload, DeviceChoice devices, IReadOnlyList<CheckedQuantity> quantities,
        Func<long, double[]>? valuesOf = null)
    {
        Accuracy accuracy = Accuracy.None(_study.Solver);
        if (parts.Sum(part => part.Failures.Sum(failure => failure.Count)) == Members)
            return accuracy;
        valuesOf ??= _study.Members.Values;
        List<CheckedMember> members = Extremes.Choose(parts.Select(part => part.Extremes), Members, workload.Layout)
            .ConvertAll(number => new CheckedMember(number, valuesOf(number)));
        SelfCheck check = session.NewSelfCheck(devices);
        check.Metrics = Metrics;
        check.Solved = members.Count == Members ? _whole : null;
        result.Interruptibly(() => accuracy = check.Measure(workload, members, quantities));
        return accuracy;
    }

    private static MemberRange[] Gaps(MemberRange range, List<DigestFile> parts)
    {
        List<MemberRange> gaps = [];
        long next = range.From;
        foreach (DigestFile part in parts)
        {
            if (part.First > next)
                gaps.Add(new MemberRange(next, part.First));
            next = part.First + part.Members;
        }
        if (range.To > next)
            gaps.Add(new MemberRange(next, range.To));
        return [.. gaps];
    }

    private int[] ShardsWith(MemberRange[] gaps, int block)
    {
        bool HasGap(int shard)
        {
            MemberRange own = new Shard(shard, result.Shards).Of(Members, block);
            return Array.Exists(gaps, gap => Math.Max(gap.From, own.From) < Math.Min(gap.To, own.To));
        }
        return [.. Enumerable.Range(0, result.Shards).Where(HasGap)];
    }

    private void RemoveAllBut(List<DigestFile> parts)
    {
        HashSet<long> kept = [.. parts.Select(part => part.First)];
        foreach (string table in result.PartedTables.Prepend(OutputFolder.Digests))
            _folder.Tidy(table, kept.Contains);
    }

    private List<DigestFile> Restore(
        Restoration restoration, Workload workload, DeviceChoice devices, int block,
        Func<Batch, ReadOnlyMemory<double>> deliver)
    {
        MemberRange[] ranges = [.. restoration.Ranges(Members).Select(range => new MemberRange(range.From, range.To))];

        // One device with room for the longest range solves each range as one batch, and so writes it as one part.
        int room = (int)ranges.Max(range => range.To - range.From) + block - 1;
        long total = ranges.Sum(range => range.To - range.From);
        List<DigestFile> parts = SolveRanges(ranges, total, workload, [devices.Devices[0]], room, deliver);
        return [.. parts.OrderBy(part => part.First)];
    }

    private List<DigestFile> SolveRanges(
        MemberRange[] ranges, long total, Workload workload, IReadOnlyList<IDevice> devices, int? batchSize,
        Func<Batch, ReadOnlyMemory<double>> deliver)
    {
        List<DigestFile> parts = [];
        Solved = ranges.Sum(range => range.To - range.From);
        long finished = total - Solved;
        session.ReportProgress(finished, total);
        bool isOnCpu = devices.All(device => device is CpuDevice);
        int outputsPerTime = workload.Passes[^1].Problem.Model.Rows.OutputCount;
        BatchPipeline pipeline = new(workload, devices)
        {
            BatchSize = batchSize,
            Block = Block ?? workload.Digests!.BlockSize,
            Stored = Stored,
            Fill = batch =>
                Threads.Ranges(session.Cpu.ThreadCount, batch.Count, MembersDrawnAtOnce,
                    (from, to) => (Draw ?? DrawOwn)(batch, from, to)),
            Finished = more => session.ReportProgress(Interlocked.Add(ref finished, more), total),
            Deliver = batch =>
            {
                DigestFile part = DigestFile.Write(
                    _folder, result.Fingerprint, batch, deliver(batch), Failure.In(batch, _study.Model),
                    CountsNegatives ? NegativeConcentrations.In(batch, _study) : default,
                    _study.Solver.SelfCheck ? Extremes.Of(batch, outputsPerTime, hasAllOutputs: isOnCpu) : []);
                if (batch.Count == Members && (isOnCpu || batch.Stored == Members))
                    _whole = batch;
                lock (parts)
                    parts.Add(part);
            },
        };
        if (ranges.Length > 0)
            result.Interruptibly(() => pipeline.Run(ranges, session.Cancel));
        return parts;
    }

    // Two processes with one shard may have cut it differently. The first whole part at each member counts.
    private List<DigestFile> Finished(MemberRange range)
    {
        List<DigestFile> parts = [];
        long next = range.From;
        foreach ((long first, _) in _folder.Parts(OutputFolder.Digests))
        {
            session.Cancel.ThrowIfCancellationRequested();
            if (first < next || first >= range.To)
                continue;
            if (DigestFile.Read(_folder, result.Fingerprint, first) is not { } part)
                continue;
            parts.Add(part);
            next = first + part.Members;
        }
        return parts;
    }

    private void DrawOwn(Batch batch, int from, int to)
    {
        session.Cancel.ThrowIfCancellationRequested();
        double[] values = new double[_study.Members.Names.Count];
        for (int i = from; i < to; i++)
        {
            _study.Members.Draw(batch.First + i, values);
            batch.SetValues(i, values);
        }
    }
}
