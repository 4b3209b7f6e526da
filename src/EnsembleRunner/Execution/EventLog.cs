using EnsembleRunner.Devices;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Execution;

/// <summary>One time that an event happened, and the event's place in the model.</summary>
internal readonly record struct Occurrence(double Time, int Event);

/// <summary>
/// Reads members' events from a batch. No kernel can allocate, so the log has room for a few hundred, and a member
/// with more is solved again with as much room as it needs.
/// </summary>
internal sealed class EventLog(Workload workload, CpuDevice cpu, CancellationToken cancel)
{
    private const int FirstCapacity = 256, MaxValuesSolvedAgain = 1 << 23;

    /// <summary>A member's later events are left out.</summary>
    public int MaxEach { get; init; } = 1_000_000;

    /// <summary>The workload with a log, if its model has events.</summary>
    public static Workload With(Workload workload) =>
        workload.Run.Model.System.LoggedEvents > 0 ? workload.Logging(FirstCapacity) : workload;

    /// <summary>The events of a batch's first members, whose outputs are stored.</summary>
    public List<Occurrence[]> Read(Batch batch, int members)
    {
        int[] counts = [.. batch.Reported(ReportField.Events)[..members]];
        int longest = Math.Min(MaxEach, counts.DefaultIfEmpty().Max());
        Workload roomy = (workload with { Digests = null }).Logging(longest);
        BatchSolver solver = new(roomy, cpu, cancel);

        List<Occurrence[]> logs = [];
        int together = Math.Max(1, MaxValuesSolvedAgain / roomy.Layout.Columns);
        foreach (int[] chunk in Enumerable.Range(0, members).Chunk(together))
        {
            if (Array.TrueForAll(chunk, member => counts[member] <= batch.Layout.EventCapacity))
            {
                logs.AddRange(chunk.Select(member => Logged(batch, member)));
                continue;
            }
            Batch again = solver.Solve([.. chunk.Select(member => ValuesOf(batch, member))], batch.First + chunk[0]);
            logs.AddRange(chunk.Select((_, place) => Logged(again, place)));
        }
        return logs;
    }

    private static double[] ValuesOf(Batch batch, int member) =>
        [.. Enumerable.Range(batch.Layout.ValueColumn, batch.Layout.Values).Select(i => batch.Column(i)[member])];

    private static Occurrence[] Logged(Batch batch, int member)
    {
        int count = Math.Min(batch.Layout.EventCapacity, batch.Reported(ReportField.Events)[member]);
        Occurrence[] log = new Occurrence[count];
        for (int i = 0; i < count; i++)
        {
            int column = batch.Layout.EventColumn + 2 * i;
            log[i] = new Occurrence(batch.Column(column)[member], (int)batch.Column(column + 1)[member]);
        }
        return log;
    }
}
