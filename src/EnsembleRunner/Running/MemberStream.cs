using EnsembleRunner.Devices;
using EnsembleRunner.Results;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Running;

/// <summary>Draws a study's members, has them solved, and leaves a digest file for each part.</summary>
internal sealed class MemberStream(Study study, RunOptions options, OutputFolder folder, CancellationToken cancel)
{
    private const int MembersDrawnAtOnce = 2048;

    /// <param name="workload">What to solve.</param>
    /// <param name="devices">On what.</param>
    /// <param name="parts">The finished parts, in order. The others are added.</param>
    /// <param name="stored">The members below this one need their outputs back.</param>
    /// <param name="deliver">Writes a part's tables, before its digests mark it as done.</param>
    public void SolveMissing(Workload workload, DeviceChoice devices, List<DigestFile> parts, long stored, Action<Batch> deliver)
    {
        long members = study.Members.Count, finished = parts.Sum(part => (long)part.Members);
        long[] starts = [0, .. parts.Select(part => part.First + part.Members)], ends = [.. parts.Select(part => part.First), members];
        options.Progress?.Report(new RunProgress(finished, members));
        new BatchPipeline(workload, devices.Devices)
        {
            BatchSize = options.BatchSize,
            Stored = stored,
            Fill = Draw,
            Finished = more => options.Progress?.Report(new RunProgress(Interlocked.Add(ref finished, more), members)),
            Deliver = batch =>
            {
                deliver(batch);
                DigestFile part = DigestFile.Write(folder, batch, workload.Digests!, Failure.In(batch, study.Model));
                lock (parts)
                    parts.Add(part);
            },
        }.Run([.. starts.Zip(ends, (from, to) => new MemberRange(from, to))], cancel);
        parts.Sort((a, b) => a.First.CompareTo(b.First));
    }

    private void Draw(Batch batch) => Threads.Ranges(options.Threads ?? Environment.ProcessorCount, batch.Count, MembersDrawnAtOnce, (from, to) =>
    {
        cancel.ThrowIfCancellationRequested();
        double[] values = new double[study.Members.Names.Count];
        for (int i = from; i < to; i++)
        {
            study.Members.Draw(batch.First + i, values);
            batch.SetValues(i, values);
        }
    });
}
