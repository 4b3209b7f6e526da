using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Running;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Execution;

/// <summary>
/// The one place that sets up a solve. An analysis plans a workload here, chooses devices for it, and gets the solver
/// and the self-check that belong to them.
/// </summary>
internal sealed class SolveSession(Study study, RunOptions options, CancellationToken cancel)
{
    public Study Study => study;

    public RunOptions Options => options;

    public CancellationToken Cancel => cancel;

    /// <summary>The processor. It solves pilots and references, whichever device solves the members.</summary>
    public CpuDevice Cpu { get; } = CpuDevice.Create(options.Threads, options.Lanes);

    public void Warn(string warning) => options.Warn?.Invoke(warning);

    public void WarnOfEach(IEnumerable<string> warnings)
    {
        foreach (string warning in warnings)
            Warn(warning);
    }

    public void ReportProgress(long finished, long total, string? stage = null) =>
        options.Progress?.Report(new RunProgress(finished, total) { Stage = stage });

    /// <summary>Chooses the methods for some problems, by pilots on one member.</summary>
    /// <param name="problems">The warm-up, if there is one, and then the run.</param>
    /// <param name="nominal">The values of that member.</param>
    /// <param name="explores">Whether the members are a search's trial points, so wild ones are given up soon.</param>
    /// <param name="isBrief">Whether so little will be solved that the pilots should be cut short.</param>
    /// <param name="solver">The solver's settings, if not the study's.</param>
    public Workload Plan(
        IReadOnlyList<Problem> problems, double[] nominal, bool explores = false, bool isBrief = false,
        SolverSettings? solver = null)
    {
        Planner planner = new(problems, solver ?? study.Solver, study.Seed, Cpu)
        {
            Explores = explores,
            IsBrief = isBrief,
        };
        return planner.Plan(nominal, cancel);
    }

    /// <summary>The devices for so many members of a workload. The caller disposes of them.</summary>
    public DeviceChoice ChooseDevices(Workload workload, long members) =>
        DeviceChoice.Make(options.Device, Cpu, workload, members, Warn);

    /// <summary>A solver on the first of some devices, or else on the processor.</summary>
    public BatchSolver SolverFor(Workload workload, DeviceChoice? devices = null) =>
        new(workload, FirstOf(devices), cancel);

    /// <param name="devices">The devices of the solve that is checked, if not the processor.</param>
    /// <param name="solver">The settings of that solve, if not the study's.</param>
    public SelfCheck NewSelfCheck(DeviceChoice? devices = null, SolverSettings? solver = null) =>
        new(study, Cpu, cancel) { Device = FirstOf(devices), Solver = solver ?? study.Solver };

    private IDevice FirstOf(DeviceChoice? devices) => devices?.Devices[0] ?? Cpu;
}
