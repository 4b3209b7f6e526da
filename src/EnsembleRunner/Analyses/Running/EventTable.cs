using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Results;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Running;

/// <summary>The table <c>events</c>, for the members whose trajectories are stored.</summary>
internal sealed class EventTable(SolveSession session, Workload workload)
{
    public const string Name = "events";

    // The rows are shared among the stored members.
    private const long MaxRows = 20_000_000, RowsAlwaysAllowed = 10_000;

    private readonly Study _study = session.Study;
    private int _warnings;

    private int MaxEach => (int)Math.Max(RowsAlwaysAllowed, MaxRows / _study.StoredTrajectories);

    public static bool IsDue(Study study) => study.Model.Events.Count > 0 && study.StoredTrajectories > 0;

    public Table PartOf(Batch batch)
    {
        WarnIfCut(batch);
        EventLog reader = new(workload, session.Cpu, session.Cancel) { MaxEach = MaxEach };
        List<long> members = [];
        List<Occurrence> rows = [];
        foreach ((int member, Occurrence[] log) in reader.Read(batch, batch.Stored).Index())
        {
            members.AddRange(Enumerable.Repeat(batch.First + member, log.Length));
            rows.AddRange(log);
        }
        return new Table(Name, rows.Count,
        [
            new Int64Column("member", members),
            new DoubleColumn("t", rows.ConvertAll(row => row.Time)),
            new TextColumn("event", i => _study.Model.Events[rows[i].Event].Name),
        ]);
    }

    private void WarnIfCut(Batch batch)
    {
        bool isCut = batch.Reported(ReportField.Events)[..batch.Stored].ContainsAnyExceptInRange(0, MaxEach);
        if (isCut && Interlocked.Increment(ref _warnings) == 1)
        {
            session.Warn(Invariant($"The table '{Name}' lists only the first {MaxEach:N0} events of a member. ")
                + "The metrics count them all. Store fewer 'trajectories' to list more.");
        }
    }
}
