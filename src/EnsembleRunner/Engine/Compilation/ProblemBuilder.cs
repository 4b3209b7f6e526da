using EnsembleRunner.Kernels.Workspace;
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

    /// <summary>Gives the run more states, events and troughs, before its switches are found.</summary>
    public Func<BoundModel, OdeSystem, OdeSystem> Extend { get; init; } = (_, system) => system;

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
        OdeSystem system = Guarded(model, guards, new EventRules(scenario, model).ForRun(AtFilterEnd()));
        system = Extend(model, system with { ForcingCount = Forcing.Count, ReadingCount = Forcing.Readings.Count });
        int states = system.StateCount;
        system = Observe(model, Located(model, system));
        Schedule schedule = Schedule.Of(new ScheduleSource(scenario.Times, Forcing, scenario.Disturbances?.Step)
        {
            EventTimes = [.. system.Events.Select(rule => rule.Times)],
            StopsAtOutputs = system.CovarianceFactor is { IsFrozen: true } or { Measured.Count: > 0 },
        });
        guards.CheckShared(schedule);

        // The draws' sizes may differ between members, and lie in accumulators that never change.
        IReadOnlyList<(Definition Of, Expression Sd)> drawn = Covary is null
            ? scenario.Disturbances?.Sources ?? []
            : [];
        int firstSize = system.Accumulators.Count;
        List<Accumulator> accumulators = [.. system.Accumulators];
        foreach ((Definition Of, Expression Sd) noise in drawn)
        {
            Node size = scenario.Disturbances!.Size(noise, model);
            accumulators.Add(new Accumulator(size, graph.Variable(Symbol.Accumulator, accumulators.Count)));
        }
        CompiledModel compiled = new((DeriveRun ?? Derive)(system with { Accumulators = [.. accumulators] }));

        // In the order of NoiseField.
        double[] NoiseFields((Definition Of, Expression Sd) noise, int i) =>
        [
            noise.Of.Role == Role.State
                ? Row.State + model.Running(noise.Of.Name).Index
                : compiled.Rows.Values + varied.Count + Array.IndexOf(_offsets, noise.Of.Name),
            compiled.Rows.Accumulators + firstSize + i,
            Hash.Stream("noise " + noise.Of.Name),
            noise.Of.Role == Role.Input ? 0 : 1,
        ];
        Problem run = new(compiled, schedule with { Noises = [.. drawn.SelectMany(NoiseFields)] });
        return scenario.Warmup == 0 ? [run] : [Warmup(states), run];
    }

    private Node Disturbed(string name, Node trajectory)
    {
        int place = Array.IndexOf(_offsets, name);
        return place < 0 ? trajectory : trajectory + trajectory.Graph.Variable(Symbol.Value, varied.Count + place);
    }

    private BoundModel Bind(
        Graph graph, Func<string, double?>? firstValue, Func<string, Node, Node> driven,
        Func<string, Node, Node>? disturbed = null)
    {
        Dictionary<string, Node> values = varied.Zip(graph.Variables(Symbol.Value, varied.Count))
            .Where(pair => !scenario.Fixed.Contains(pair.First)).ToDictionary();
        return new BoundModel(
            scenario.Model, graph, scenario.Times.Start, values.GetValueOrDefault, driven, firstValue,
            scenario.Scales, disturbed);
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

    private OdeSystem Guarded(BoundModel model, Guards guards, List<EventRule> events) =>
        new(model.Graph, model.Initial, guards.Enforced(model.Rates))
        {
            ValueCount = varied.Count + _offsets.Length,
            FailedGuard = guards.FailedGuard,
            CovarianceFactor = Covary?.Invoke(model),
            Events = events,
            LoggedEvents = events.Count,
        };

    private OdeSystem Located(BoundModel model, OdeSystem system)
    {
        if (!LocatesSwitches)
            return system;
        SwitchesOnStates switches = new(system);
        model.Shown = switches.Shown;
        return switches.System;
    }

    // A warm-up of some length leads up to the start. The run's further states stay at zero in it.
    private Problem Warmup(int states)
    {
        Graph graph = new();
        double start = scenario.Times.Start;
        BoundModel model = Bind(graph, null, (_, constant) => constant);
        Guards guards = new(model);
        OdeSystem system = Guarded(model, guards, new EventRules(scenario, model).ForWarmup());
        IEnumerable<Node> zeros = Enumerable.Repeat(graph.Zero, states - system.StateCount);
        system = system with { Initial = [.. system.Initial, .. zeros], Rates = [.. system.Rates, .. zeros] };

        bool isSteady = double.IsInfinity(scenario.Warmup);
        OutputTimes span = new(isSteady ? start : start - scenario.Warmup, [start]);
        Schedule schedule = Schedule.Of(new ScheduleSource(span, new Forcing([]), null)
        {
            EventTimes = [.. system.Events.Select(rule => rule.Times)],
            IsWarmup = true,
        });
        guards.CheckShared(schedule);
        if (isSteady)
        {
            system = Timeless(system, start) with { SeeksSteadyState = true };
            double earliest = Math.Max(EarliestSteadyTime, EarliestSteadyInRuns * (scenario.Times.End - start));
            schedule = Schedule.ToSteadyState(earliest, system.Events.Count);
        }
        return new Problem(new CompiledModel(Derive(Located(model, system))), schedule);
    }

    // On the way to a steady state the clock stands still at the start.
    private static OdeSystem Timeless(OdeSystem system, double start)
    {
        Graph graph = system.Graph;
        Node[] AtStart(IReadOnlyList<Node> terms) => graph.Rewrite(terms, (node, fresh) =>
        {
            if (node == graph.Time)
                return graph.Constant(start);
            return node.Op == Op.Multiply ? Composites.Product(fresh[0], fresh[1]) : null;
        });
        EventRule Stilled(EventRule rule) => rule with
        {
            Trigger = AtStart([rule.Trigger])[0],
            Assignments = rule.Assignments.Keys.Zip(AtStart([.. rule.Assignments.Values])).ToDictionary(),
        };

        Node[] terms = AtStart([system.FailedGuard!, .. system.Rates]);
        return system with { FailedGuard = terms[0], Rates = terms[1..], Events = [.. system.Events.Select(Stilled)] };
    }
}
