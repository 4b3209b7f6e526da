using EnsembleRunner.Models;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Compilation;

/// <summary>Turns a scenario's events into terms of a graph, for its run or for its warm-up.</summary>
internal sealed class EventRules(Scenario scenario, BoundModel model, SwitchesOnStates switches)
{
    private const double Rounding = 1e-13, MaxOccurrences = OutputTimes.MaxCount;

    private readonly Graph _graph = model.Graph;

    private double Start => scenario.Times.Start;

    /// <param name="atFilterEnd">
    /// If the run goes on from a filter: the model at that filter's last estimate. What is due or true there has
    /// happened already.
    /// </param>
    public List<EventRule> ForRun(BoundModel? atFilterEnd)
    {
        List<EventRule> rules = [];
        foreach (Event one in scenario.Model.Events)
        {
            bool hasActed = atFilterEnd is not null && one.ActsBeforeStart;
            EventRule rule = Rule(one, Start, scenario.Times.End, includesFirst: !hasActed);
            if (hasActed && one.Condition is { } condition)
                rule = rule with { Trigger = rule.Trigger - (atFilterEnd!.AtStart(condition).Is(0) ? 0 : 1) };
            rules.Add(rule);
        }
        return rules;
    }

    /// <summary>On the way to a steady state the clock stands still, so only the states can trigger an event.</summary>
    public List<EventRule> ForWarmup()
    {
        bool isSteady = double.IsInfinity(scenario.Warmup);
        EventRule never = new(_graph.Zero, new Dictionary<int, Node>(), Stops: false);
        List<EventRule> rules = [];
        foreach (Event one in scenario.Model.Events)
        {
            bool acts = one.ActsBeforeStart && (!isSteady || one.Condition is { } when && DependsOnStates(when));
            rules.Add(acts ? Rule(one, Start - scenario.Warmup, Start, includesFirst: true) : never);
        }
        return rules;
    }

    private bool DependsOnStates(Expression term) => model.Build(term).Level == Level.State;

    private EventRule Rule(Event one, double from, double to, bool includesFirst)
    {
        Dictionary<int, Node> assignments =
            one.Assignments.ToDictionary(pair => model.Running(pair.Name).Index, pair => model.Build(pair.Value));
        EventRule rule = new(_graph.Zero, assignments, one.Stops);
        if (one.Condition is { } condition)
            return rule with { Trigger = switches.Condition(Checked(condition).AsTruth()).AsNumber() };

        // Times within rounding of the first count as the first.
        double slack = Rounding * Math.Max(Math.Abs(from), Math.Abs(to)) * (includesFirst ? -1 : 1);
        if (one.Times!.All.All(time => model.Build(time).IsConstant))
            return rule with { Times = SharedTimes(one, from + slack, to + Math.Abs(slack)) };

        if (one.Times.Every is { } every && one.Times.All.Any(DependsOnStates))
        {
            throw every.Where.Error($"The rhythm of '{one.Name}' cannot change during a run. Give the event "
                + "'at: [next]', and let it set the parameter 'next' to its next time.");
        }

        // The count goes on from the warm-up, since the run takes over what the events have seen there.
        bool continues = one.ActsBeforeStart && double.IsFinite(scenario.Warmup);
        Node first = _graph.Constant((continues ? Start - scenario.Warmup : from) + slack);
        return rule with
        {
            Trigger = Occurrences(one.Times, _graph.Time, model.Build) - Occurrences(one.Times, first, model.AtStart),
        };
    }

    private Node Checked(Expression condition)
    {
        Node built = model.AsWritten(condition);
        bool IsFleeting(Node node) => node.Op == Op.Equal && Array.Exists(node.Operands, MovesSmoothly);
        if (!Graph.Reachable([built.AsTruth()], node => node.IsTruth).Exists(IsFleeting))
            return built;
        throw condition.Where.Error(
            $"In '{Spelling.Shorten(condition.Text)}', a quantity that moves would equal another for no time at all. "
            + "Compare with >= or <=, or give the event a time under 'at'.");
    }

    private bool MovesSmoothly(Node term)
    {
        Dictionary<Node, Node> rates = model.States.Zip(model.Rates).ToDictionary();
        rates[_graph.Time] = _graph.One;
        return !Derivatives.Along([term], rates)[0].Is(0);
    }

    private double[] SharedTimes(Event one, double from, double to)
    {
        double ValueOf(Expression time) => model.Build(time).Value;
        if (one.Times!.Every is not { } every)
            return [.. one.Times.At.Select(ValueOf).Where(time => time >= from && time <= to).Order()];
        double period = ValueOf(every), origin = ValueOf(one.Times.From!);
        if (!(period > 0))
            throw every.Where.Error(Invariant($"The event '{one.Name}' needs an 'every' above 0, not {period}."));
        if (double.IsInfinity(period))
            return origin >= from && origin <= to ? [origin] : [];
        double first = Math.Max(0, Math.Ceiling((from - origin) / period)), last = Math.Floor((to - origin) / period);
        if (last - first >= MaxOccurrences)
        {
            throw every.Where.Error(Invariant($"The event '{one.Name}' would happen {last - first + 1:G3} times, ")
                + Invariant($"and the limit is {MaxOccurrences}. Make 'every' longer."));
        }
        int count = last >= first ? (int)(last - first + 1) : 0;
        return [.. Enumerable.Range(0, count).Select(k => origin + (first + k) * period)];
    }

    // How many of the times lie at or before a time.
    private Node Occurrences(EventTimes times, Node time, Func<Expression, Node> build)
    {
        if (times.Every is null)
            return times.At.Aggregate(_graph.Zero, (count, at) => count + (time >= build(at)).AsNumber());
        Node first = build(times.From!), periods = ((time - first) / build(times.Every)).Apply(Op.Floor);
        return Node.If(periods >= _graph.Zero, periods + 1, _graph.Zero);
    }
}
