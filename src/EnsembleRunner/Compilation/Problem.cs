using EnsembleRunner.Kernels.Members;
using EnsembleRunner.Models;
using EnsembleRunner.Sampling;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Compilation;

/// <summary>A compiled system with the schedule that it follows.</summary>
internal sealed record Problem(CompiledModel Model, Schedule Schedule)
{
    // A steady state is not believed before this time, nor before this many lengths of the run, since a slow drift
    // looks steady over a short time. An implicit method needs only a few steps for each factor of ten.
    private const double EarliestSteadyTime = 1e4, EarliestSteadyInRuns = 100;

    /// <summary>What a study solves for each member, in order: its warm-up, if it has one, and its run.</summary>
    /// <param name="study">The study.</param>
    /// <param name="varied">The names whose values each member brings.</param>
    public static List<Problem> Of(Study study, IReadOnlyList<string> varied)
    {
        IReadOnlyList<(Definition Of, double Sd)> noises = study.Disturbances?.Sources ?? [];
        // A disturbed parameter or input has one more value, which starts at zero.
        string[] offsets = [.. noises.Where(noise => noise.Of.Role != Role.State).Select(noise => noise.Of.Name)];
        Dictionary<string, int> places = varied.Index().ToDictionary(name => name.Item, name => name.Index);
        int valueCount = varied.Count + offsets.Length;

        BoundModel Bind(Graph graph, Func<string, Node, Node> driven, Func<string, double?>? firstValue = null) => new(
            study.Model, graph, study.Times.Start,
            name => places.TryGetValue(name, out int place) ? graph.Variable(Symbol.Value, place) : null, driven, firstValue);

        Forcing forcing = new(study.Series.SelectMany(series => series.Signals));
        Graph graph = new();
        BoundModel run = Bind(graph, (name, constant) =>
        {
            Node course = forcing.Course(name, graph) ?? constant;
            return Array.IndexOf(offsets, name) is >= 0 and int i ? course + graph.Variable(Symbol.Value, varied.Count + i) : course;
        }, name => forcing.ValueAt(name, study.Times.Start));
        Guards guards = new(run);
        CompiledModel compiled = new(new OdeSystem(graph, run.Initial, guards.Enforced(run.Rates))
        {
            Culprit = guards.Culprit,
            ValueCount = valueCount,
            ForcingCount = forcing.Count,
            Outputs = [.. study.Recorded.Select(run.Running)],
            Tallies = MetricTallies.Build(study.Metrics, run),
            ReportedTallies = MetricTallies.Reported(study.Metrics, run),
        });

        double[] NoiseFields((Definition Of, double Sd) noise) =>
        [
            noise.Of.Role == Role.State
                ? Row.State + run.Running(noise.Of.Name).Index
                : compiled.Rows.Values + varied.Count + Array.IndexOf(offsets, noise.Of.Name),
            noise.Of.Role == Role.Input ? noise.Sd : noise.Sd * Math.Sqrt(study.Disturbances!.Step),
            Hash.Stream("noise " + noise.Of.Name),
            noise.Of.Role == Role.Input ? 0 : 1,
        ];
        Schedule schedule = Schedule.Of(study.Times, forcing, study.Disturbances?.Step);
        guards.CheckShared(schedule);
        Problem main = new(compiled, schedule with { Noises = [.. noises.SelectMany(NoiseFields)] });
        return study.Warmup == 0 ? [main] : [Warmup(study, Bind(new Graph(), (_, constant) => constant), valueCount), main];
    }

    // A warm-up of some length leads up to the start. One to a steady state has the clock stand still there.
    private static Problem Warmup(Study study, BoundModel model, int valueCount)
    {
        (Graph graph, double start) = (model.Graph, study.Times.Start);
        bool steady = double.IsInfinity(study.Warmup);
        Guards guards = new(model);
        Node[] terms = [guards.Culprit, .. guards.Enforced(model.Rates)];
        if (steady)
            terms = graph.Substitute(terms, node => node == graph.Time ? graph.Constant(start) : null);
        Schedule schedule = steady
            ? Schedule.ToSteadyState(Math.Max(EarliestSteadyTime, EarliestSteadyInRuns * (study.Times.End - start)))
            : Schedule.Plain(start - study.Warmup, start);
        guards.CheckShared(steady ? Schedule.Plain(start, start) : schedule);
        OdeSystem system = new(graph, model.Initial, terms[1..]) { ValueCount = valueCount, SeeksSteadyState = steady, Culprit = terms[0] };
        return new Problem(new CompiledModel(system), schedule);
    }
}
