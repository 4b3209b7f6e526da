using EnsembleRunner.Devices;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Execution;

/// <summary>The checked members, as one workload solves them.</summary>
internal sealed class Solutions
{
    private readonly Workload _workload;
    private readonly List<(Batch Batch, int Place)> _members = [];
    private readonly List<Occurrence[]> _events = [];

    public Solutions(Workload workload, Batch solved, int count, CpuDevice cpu, CancellationToken cancel)
    {
        _workload = workload;
        Add(solved, count, cpu, cancel);
    }

    public Solutions(
        Workload workload, IDevice device, IReadOnlyList<CheckedMember> members, CpuDevice cpu,
        CancellationToken cancel)
    {
        _workload = EventLog.With(workload with { Digests = null });
        foreach (CheckedMember[] together in InBatches(workload, members))
        {
            BatchSolver simulator = new(_workload, device, cancel);
            Batch batch = simulator.Solve(Array.ConvertAll(together, member => member.Values), together[0].Number);
            Add(batch, together.Length, cpu, cancel);
        }
    }

    public int Count => _members.Count;

    /// <summary>A member's disturbances follow from its number, and a batch holds consecutive numbers only.</summary>
    public static IEnumerable<CheckedMember[]> InBatches(Workload workload, IReadOnlyList<CheckedMember> members) =>
        members.Chunk(workload.Passes[^1].Settings.NoiseCount > 0 ? 1 : members.Count);

    public EventComparison EventsBeside(Solutions reference, int member) =>
        new(_events[member], reference._events[member], _workload.Run.Schedule.Start, _workload.Run.Schedule.End);

    public int StatusOf(int member) => _members[member].Batch.Reports[_members[member].Place];

    public bool IsSolved(int member) => StatusOf(member) == Status.Ok;

    /// <summary>NaN for a member that failed.</summary>
    public double Value(int member, int column) =>
        IsSolved(member) ? _members[member].Batch.Column(column)[_members[member].Place] : double.NaN;

    public IEnumerable<(int Column, double Time)> Columns(CheckedQuantity quantity) =>
        quantity.Columns(_workload.Passes[^1].Problem, _workload.Layout);

    /// <summary>The quantity's largest size in each member.</summary>
    public double[] Peaks(CheckedQuantity quantity)
    {
        double[] peaks = new double[Count];
        foreach ((int column, _) in Columns(quantity))
        {
            for (int member = 0; member < Count; member++)
            {
                double size = Math.Abs(Value(member, column));
                if (double.IsFinite(size))
                    peaks[member] = Math.Max(peaks[member], size);
            }
        }
        return peaks;
    }

    private void Add(Batch batch, int count, CpuDevice cpu, CancellationToken cancel)
    {
        _members.AddRange(Enumerable.Range(0, count).Select(place => (batch, place)));
        _events.AddRange(new EventLog(_workload, cpu, cancel).Read(batch, count));
    }
}
