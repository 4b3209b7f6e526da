using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Execution;

/// <summary>
/// Solves one experiment with the derivatives of its outputs. A search moves far from its start, so the method is
/// chosen again where the members slow down.
/// </summary>
internal sealed class ExperimentSolver
{
    private readonly SolveSession _session;
    private readonly IUnknowns _settings;
    private readonly List<Problem> _problems;
    private readonly SlowdownWatch _watch = new();
    private BatchSolver? _solver;

    /// <param name="session">The session.</param>
    /// <param name="experiment">The experiment.</param>
    /// <param name="settings">The unknowns.</param>
    /// <param name="nominal">The point at which the method is chosen first.</param>
    public ExperimentSolver(SolveSession session, Experiment experiment, IUnknowns settings, double[] nominal)
    {
        _session = session;
        _settings = settings;
        Observer = new Observer(session.Study, experiment);
        int unknowns = settings.Unknowns.Length;
        HashSet<int> switching = [];
        _problems = Observer.Problems(settings.Unknowns, system =>
        {
            switching.UnionWith(Tangents.Switching(system, unknowns));
            return Tangents.Of(system, unknowns);
        });
        Gradients = new GradientMembers(unknowns, switching, Math.Cbrt(settings.Noise));
        Workload = Plan(nominal);
    }

    /// <summary>False where a point must get the same bits whatever was solved before it.</summary>
    public bool MayChooseAgain { get; init; } = true;

    public Observer Observer { get; }

    public Experiment Experiment => Observer.Experiment;

    public GradientMembers Gradients { get; }

    public Workload Workload { get; private set; }

    /// <summary>Solves some points. The batch holds them until the next call.</summary>
    public Batch Solve(IEnumerable<double[]> points, DeviceChoice? devices = null)
    {
        if (_watch.TakeSlowPoint() is { } slow && _session.Study.Solver.Method == Method.Auto)
            Workload = Plan(slow);
        Gradients.Clear();
        foreach (double[] point in points)
            Gradients.Add(point, _settings.Units(point), _settings.Clamp);
        if (!ReferenceEquals(_solver?.Workload, Workload))
            _solver = _session.SolverFor(Workload, devices);
        Batch batch = _solver.Solve(Gradients.Members);
        if (MayChooseAgain)
            _watch.Note(batch, Workload, member => Gradients.Members[member][.._settings.Unknowns.Length]);
        return batch;
    }

    /// <summary>The outputs of one point of the batch. Past a failure they are NaN.</summary>
    public OutputReader Reader(Batch batch, int point)
    {
        int outputs = Observer.OutputCount, reached = Gradients.Reached(batch, point);
        return (time, output, slopes) =>
            time < reached ? Gradients.Read(batch, point, 2 * outputs * time + output, outputs, slopes) : double.NaN;
    }

    /// <summary>The self-check of the one point that a batch holds.</summary>
    public Accuracy Check(Batch batch)
    {
        IEnumerable<string> names = Experiment.Observed.Select(quantity => quantity.Name);
        return Gradients.Check(_session.NewSelfCheck(), Workload, batch, names, Observer.OutputCount);
    }

    private Workload Plan(double[] point) =>
        _session.Plan(_problems, [.. point, .. _settings.Units(point)], explores: true);
}
