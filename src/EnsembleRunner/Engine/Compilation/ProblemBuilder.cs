using EnsembleRunner.Models;
using EnsembleRunner.Sampling;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Compilation;

/// <summary>
/// Makes what is solved for each member of a scenario, in order: its warm-up, if it has one, and its run.
/// </summary>
/// <param name="scenario">The scenario.</param>
/// <param name="varied">The names whose values each member brings.</param>
internal sealed class ProblemBuilder(Scenario scenario, IReadOnlyList<string> varied)
{
    // A steady state is not believed before this time, nor before this many lengths of the run, since a slow drift
    // looks steady over a short time. An implicit method needs only a few steps for each factor of ten.
    private const double EarliestSteadyTime = 1e4, EarliestSteadyInRuns = 100;

    // A disturbed parameter or input has one more value, which starts at zero.
    private readonly string[] _offsets =
    [
        .. (scenario.Disturbances?.Sources ?? []).Where(noise => noise.Of.Role != Role.State)
            .Select(noise => noise.Of.Name),
    ];

    /// <summary>Gives the run more states, events and troughs, whose switches are found too.</summary>
    public Func<BoundModel, SwitchesOnStates, OdeSystem, OdeSystem> Extend { get; init; } = (_, _, system) => system;

    /// <summary>False for equations that will be rewritten about other states than the solver's own.</summary>
    public bool LocatesSwitches { get; init; } = true;

    /// <summary>Gives the run its outputs and accumulators.</summary>
    public required Func<BoundModel, OdeSystem, OdeSystem> Observe { get; init; }

    /// <summary>A last change to the run and to the warm-up, such as adding the sensitivity equations.</summary>
    public Func<OdeSystem, OdeSystem> Derive { get; init; } = system => system;

    /// <summary>The change to the run, if it is not the same as to the warm-up.</summary>
    public Func<OdeSystem, OdeSystem>? DeriveRun { get; init; }

    /// <summary>
    /// Gives the run and the warm-up a covariance to carry. The disturbances then feed that, and are not drawn.
    /// </summary>
    public Func<BoundModel, CovarianceFactor>? Covary { get; init; }

    public Forcing Forcing { get; init; } = new(scenario.Signals);

    public List<Problem> Build()
    {
        Graph graph = new();
        BoundModel model = Bind(
            graph, name => Forcing.ValueAt(name, scenario.Times.Start),
            (name, constant) => Forcing.Trajectory(name, graph) ?? constant, Disturbed);
        Guards guards = new(model);
        OdeSystem system = Located(model, Guarded(model, guards), rules => rules.ForRun(AtFilterEnd()), Extend);
        int states = system.StateCount;
        system = Observe(model, system with { ForcingCount = Forcing.Count, ReadingCount = Forcing.Readings.Count });
        Schedule schedule = Schedule.Of(new ScheduleSource(scenario.Times, Forcing, scenario.Disturbances)
        {
            EventTimes = [.. system.Events.Select(rule => rule.Times)],
            Covariance = system.CovarianceFactor,
        });
        guards.CheckShared(schedule);

        IReadOnlyList<Disturbance> drawn = Covary is null ? scenario.Disturbances?.Sources ?? [] : [];
        int RowOf(Definition target) => target.Role == Role.State
            ? model.Running(target.Name).Index
            : states + varied.Count + Array.IndexOf(_offsets, target.Name);
        NoiseSource[] noises =
            [.. drawn.Select((noise, i) => scenario.Disturbances!.Bind(i, RowOf(noise.Of), model, varied.Count))];
        double[] streams = [.. drawn.Select(noise => (double)Hash.Stream("noise " + noise.Of.Name))];
        CompiledModel compiled = new((DeriveRun ?? Derive)(system with { Noises = noises }));
        Problem run = new(compiled, schedule with { Noises = streams });
        return scenario.Warmup == 0 ? [run] : [Warmup(states), run];
    }

    private Node Disturbed(string name, Node trajectory)
    {
        int place = Array.IndexOf(_offsets, name);
        return place < 0 ? trajectory : trajectory + trajectory.Graph.Variable(Symbol.Value, varied.Count + place);
    }

    private BoundModel Bind(
        Graph graph, Func<string, double?>? firstValue, Func<string, Node, Node> driven,
        Func<string, Node, Node>? disturbed = null, bool clockStands = false)
    {
        Dictionary<string, Node> values = varied.Zip(graph.Variables(Symbol.Value, varied.Count))
            .Where(pair => !scenario.Fixed.Contains(pair.First)).ToDictionary();
        return new BoundModel(
            scenario.Model, graph, scenario.Times.Start, values.GetValueOrDefault, driven, firstValue,
            scenario.Scales, disturbed, clockStands);
    }

    private BoundModel? AtFilterEnd()
    {
        if (!scenario.Model.Events.Any(one => one.WasDueBefore))
            return null;
        double start = scenario.Times.Start;
        return new BoundModel(
            scenario.Model, new Graph(), start, _ => null, (_, value) => value, name => Forcing.ValueAt(name, start),
            scenario.Scales);
    }

    private OdeSystem Guarded(BoundModel model, Guards guards) =>
        new(model.Graph, model.Initial, guards.Enforced(model.Rates))
        {
            ValueCount = varied.Count + _offsets.Length,
            FailedGuard = guards.FailedGuard,
            CovarianceFactor = Covary?.Invoke(model),
        };

    // Adds the events and whatever else there is, and holds the switches on states in all of it.
    private OdeSystem Located(
        BoundModel model, OdeSystem system, Func<EventRules, List<EventRule>> choose,
        Func<BoundModel, SwitchesOnStates, OdeSystem, OdeSystem> extend)
    {
        if (!LocatesSwitches)
            return system;
        SwitchesOnStates switches = new(model.Graph, system.Rates);
        model.Shown = switches.Shown;
        List<EventRule> events = choose(new EventRules(scenario, model, switches));
        return switches.Complete(extend(model, switches, system with { Events = events, LoggedEvents = events.Count }));
    }

    // A warm-up of some length leads up to the start. One to a steady state has the clock stand still there.
    private Problem Warmup(int states)
    {
        Graph graph = new();
        double start = scenario.Times.Start;
        bool isSteady = double.IsInfinity(scenario.Warmup);
        BoundModel model = Bind(graph, null, (_, constant) => constant, clockStands: isSteady);
        Guards guards = new(model);

        // The run's further states stay at zero.
        Node[] zeros = [.. Enumerable.Repeat(graph.Zero, states - model.States.Length)];
        OdeSystem system = Located(
            model, Guarded(model, guards) with { SeeksSteadyState = isSteady }, rules => rules.ForWarmup(),
            (_, _, own) => own with { Initial = [.. own.Initial, .. zeros], Rates = [.. own.Rates, .. zeros] });

        OutputTimes span = new(isSteady ? start : start - scenario.Warmup, [start]);
        Schedule schedule = Schedule.Of(new ScheduleSource(span, new Forcing([]), null)
        {
            EventTimes = [.. system.Events.Select(rule => rule.Times)],
            IsWarmup = true,
        });
        guards.CheckShared(schedule);
        if (isSteady)
        {
            double earliest = Math.Max(EarliestSteadyTime, EarliestSteadyInRuns * (scenario.Times.End - start));
            schedule = Schedule.ToSteadyState(earliest, system.Events.Count);
        }
        return new Problem(new CompiledModel(Derive(system)), schedule);
    }
}
