using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Results;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Execution;

/// <summary>
/// The table <c>steps</c>. A chosen member is solved once more on the CPU, pausing after every step, so no kernel
/// pays for a history that is seldom wanted.
/// </summary>
internal sealed class StepHistory(LaneKind lanes)
{
    public const string Name = "steps";

    private const int MaxRows = 10_000_000;

    private readonly List<(long Member, Method Method, double Time, double Step, long Rejected)> _steps = [];

    public void Follow(Workload workload, long member, double[] values, CancellationToken cancel)
    {
        Batch batch = new(workload, 1);
        batch.Begin(member, 1, 0);
        batch.SetValues(0, values);
        foreach (Pass pass in workload.Passes.Where(pass => pass.Settings.Takes == batch.Reports[0]))
        {
            using CpuWorker worker = new(pass, batch, lanes, [0], 1);
            double steps = 0, rejected = 0, elapsed = 0;
            while (worker.Advance(1) && worker[Row.Phase] != Phase.Retired && _steps.Count < MaxRows)
            {
                cancel.ThrowIfCancellationRequested();
                if (worker[Row.Steps] > steps && pass.Problem == workload.Passes[^1].Problem)
                {
                    double now = worker[Row.Elapsed];
                    _steps.Add((member, pass.Method, worker[Row.PieceStart] + now, now - elapsed,
                        (long)(worker[Row.Rejected] - rejected)));
                    rejected = worker[Row.Rejected];
                }
                (steps, elapsed) = (worker[Row.Steps], worker[Row.Elapsed]);
            }
        }
    }

    public Table ToTable() => new(Name, _steps.Count,
    [
        new Int64Column("member", _steps.ConvertAll(step => step.Member)),
        new TextColumn("method", i => _steps[i].Method.Name()),
        new DoubleColumn("t", _steps.ConvertAll(step => step.Time)),
        new DoubleColumn("step", _steps.ConvertAll(step => step.Step)),
        new Int64Column("rejected", _steps.ConvertAll(step => step.Rejected)),
    ]);
}
