using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Models;
using EnsembleRunner.Studies;
using MathNet.Numerics.Interpolation;

namespace EnsembleRunner.Fitting;

/// <summary>
/// One experiment's equations along a reference trajectory, which reaches the device as a series for each state.
/// Coupled, they are Hwang's: linearised about the reference, with a particular solution in the states and a
/// homogeneous one in each tangent. Uncoupled, the rates are only integrated along it, as in the CAL report's 4.1.
/// </summary>
internal sealed class Quasilinearization
{
    // Linearisation makes the error of interpolating the reference one of the fourth order.
    private const int Intervals = 400;

    private readonly SolveSession _session;
    private readonly ExperimentSolver _experiment;
    private readonly FitSettings _settings;
    private readonly OutputTimes _grid;
    private readonly double[][] _states;
    private readonly Forcing _forcing;
    private readonly Workload _workload;
    private readonly GradientMembers _gradients;
    private readonly int _outputs;
    private Batch? _solved;

    public Quasilinearization(SolveSession session, ExperimentSolver experiment, FitSettings settings, bool coupled)
    {
        _session = session;
        _experiment = experiment;
        _settings = settings;
        Scenario scenario = experiment.Observer.Scenario;
        _grid = Subdivided(scenario.Times);
        _states = [.. scenario.Model.States.Select(_ => new double[_grid.At.Length])];
        Signal[] signals =
        [
            .. _states.Select(
                (values, i) => new Signal($"reference {i}", _grid.At, values, Holds: false) { IsReplaced = true }),
        ];
        _forcing = new Forcing([.. scenario.Signals, .. signals]);
        _outputs = experiment.Observer.OutputCount + _states.Length;
        _gradients = new GradientMembers(settings.Unknowns.Length, [], 0);
        Reset(settings.First, followData: !coupled || settings.StartsFromData);

        List<Problem> problems = new ProblemBuilder(scenario with { Times = _grid }, settings.Unknowns)
        {
            Forcing = _forcing,
            LocatesSwitches = false,
            Observe = experiment.Observer.Observe,
            Derive = system => Tangents.Of(system, settings.Unknowns.Length),
            DeriveRun = system =>
                Linearised(
                    system, [.. signals.Select(signal => _forcing.Trajectory(signal.Input, system.Graph)!)], coupled),
        }.Build();
        _workload = session.Plan(problems, [.. settings.First, .. settings.Units(settings.First)], explores: true);
    }

    /// <summary>For each state that is measured as it is, at two times or more: the quantity that does so.</summary>
    public static Dictionary<int, int> MeasuredStates(Experiment experiment)
    {
        List<string> states = [.. experiment.Model.States];
        Dictionary<int, int> quantityOfState = [];
        foreach ((int quantity, Observable observed) in experiment.Observed.Index())
        {
            int state = states.IndexOf(observed.Name);
            if (state >= 0 && DistinctTimeCount(experiment, quantity) >= 2)
                quantityOfState.Add(state, quantity);
        }
        return quantityOfState;
    }

    /// <summary>Makes the reference constant, or a spline through the data where a state is measured.</summary>
    public void Reset(double[] point, bool followData)
    {
        Experiment experiment = _experiment.Experiment;
        Graph graph = new();
        Dictionary<string, Node> given = _settings.Unknowns.Zip(point.Select(graph.Constant))
            .ExceptBy(experiment.Set, pair => pair.First).ToDictionary();
        double start = _session.Study.Start;
        BoundModel model = new(experiment.Model, graph, start, given.GetValueOrDefault, (_, value) => value);
        foreach ((int i, string state) in experiment.Model.States.Index())
            Array.Fill(_states[i], _settings.FirstStates.GetValueOrDefault(state, model.Initial[i].Value));
        foreach ((int state, int quantity) in followData ? MeasuredStates(experiment) : [])
        {
            IGrouping<int, Measurement>[] replicates =
            [
                .. experiment.Measurements.Where(one => one.Quantity == quantity).GroupBy(one => one.Time),
            ];
            double[] times = [.. replicates.Select(group => experiment.Times[group.Key])];
            CubicSpline spline = CubicSpline.InterpolateNaturalSorted(
                times, [.. replicates.Select(group => group.Average(one => one.Value))]);
            for (int i = 0; i < _grid.At.Length; i++)
                _states[state][i] = spline.Interpolate(Math.Clamp(_grid.At[i], times[0], times[^1]));
        }
    }

    /// <summary>Solves along the reference at a point, and adds the measurements to its misfit.</summary>
    public void AddTo(Misfit misfit, DeviceChoice devices)
    {
        Problem run = _workload.Run, moved = run with { Schedule = Schedule.Of(run.Schedule.Source!) };
        Workload workload = _workload with
        {
            Passes = [.. _workload.Passes.Select(pass => pass.Problem == run ? pass with { Problem = moved } : pass)],
        };
        _gradients.Clear();
        _gradients.Add(misfit.Point, _settings.Units(misfit.Point), _settings.Clamp);
        _solved = _session.SolverFor(workload, devices).Solve(_gradients.Members);
        int reached = _gradients.Reached(_solved, 0);
        misfit.Add(_experiment.Observer, (time, output, slopes) =>
        {
            int place = Array.BinarySearch(_grid.At, _experiment.Experiment.Times[time]);
            return place < reached ? Read(place, output, slopes) : double.NaN;
        });
    }

    /// <summary>Makes the reference the particular solution plus the homogeneous ones, weighted by a step.</summary>
    public void Advance(double[] step)
    {
        double[] slopes = new double[step.Length];
        for (int state = 0; state < _states.Length; state++)
        {
            for (int i = 0; i < _grid.At.Length; i++)
                _states[state][i] = Read(i, _outputs - _states.Length + state, slopes)
                    + Numerics.Vectors.Dot(slopes, step);
        }
    }

    private static int DistinctTimeCount(Experiment experiment, int quantity) =>
        experiment.Measurements.Where(one => one.Quantity == quantity).DistinctBy(one => one.Time).Count();

    // Each span between measurements is cut into equal parts, so every measurement lies on the grid.
    private static OutputTimes Subdivided(OutputTimes measured)
    {
        double[] knots = [measured.Start, .. measured.At.Where(time => time > measured.Start)];
        int parts = Math.Max(4, Intervals / knots.Length);
        List<double> times = [];
        foreach ((double from, double to) in knots.Zip(knots.Skip(1)))
        {
            for (int i = 0; i < parts; i++)
                times.Add(from + (to - from) * i / parts);
        }
        times.Add(measured.End);
        return new OutputTimes(measured.Start, [.. times.Distinct()]);
    }

    private double Read(int place, int output, Span<double> slopes) =>
        _gradients.Read(_solved!, 0, 2 * _outputs * place + output, _outputs, slopes);

    private OdeSystem Linearised(OdeSystem system, Node[] reference, bool coupled)
    {
        Graph graph = system.Graph;
        int n = system.StateCount, unknowns = _settings.Unknowns.Length;

        // Placeholders stand for the solutions while the states are replaced by the reference.
        Node[] solutions = graph.Variables(Symbol.Target, 2 * n), states = graph.Variables(Symbol.State, 2 * n);
        Node[] departures = [.. solutions.Zip(reference, (x, along) => x - along)],
            none = [.. reference.Select(_ => graph.Zero)];
        Node[] Expand(IReadOnlyList<Node> terms, bool linked) => graph.Substitute(
            [
                .. terms.Zip(
                    Tangents.Along(terms, system, linked ? departures : none, 0), (term, change) => term + change),
                .. Tangents.Along(terms, system, linked ? solutions[n..] : none, unknowns),
            ],
            node => node.Symbol switch
            {
                Symbol.State => reference[node.Index],
                Symbol.Target => states[node.Index],
                _ => null,
            });
        return Tangents.Of(system, unknowns) with
        {
            Rates = Expand(system.Rates, coupled),
            Outputs = Expand([.. system.Outputs, .. states[..n]], linked: true),
        };
    }
}
