using EnsembleRunner.Kernels.Members;
using EnsembleRunner.Kernels.Steppers;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>The step of <see cref="RungeKutta4{T, TModel}"/> as terms of a model's graph, so that its stages stay in registers.</summary>
internal sealed class UnrolledStep
{
    // Past this the stages spill anyway, and the model would be compiled four times for nothing.
    private const int MostOperations = 200, WaysOnCpu = 4;

    private readonly CompiledModel _model;
    private readonly Routine _take;
    private readonly bool _drifts;
    private readonly Dictionary<LaneKind, Type> _types = [];

    private UnrolledStep(CompiledModel model)
    {
        Graph graph = model.System.Graph;
        Node step = graph.Variable(Symbol.SolverRow, Row.Proposal), half = step * 0.5;
        Node[] y = graph.Variables(Symbol.State, model.System.StateCount);
        List<Node> order = [];

        Node[] RatesAt(Node time, Node[] states) => graph.Substitute(
            model.Rates, node => node == graph.Time ? time : node.Symbol == Symbol.State ? states[node.Index] : null);

        Node[] Sum(Node[] start, Node scale, Node[] slopes)
        {
            Node[] sums = [.. start.Zip(slopes, (from, slope) => graph.Plain(Op.MulAdd, scale, slope, from))];
            order.AddRange(sums);
            return sums;
        }

        Node[] first = model.Rates, second = RatesAt(graph.Time + half, Sum(y, half, first));
        Node[] third = RatesAt(graph.Time + half, Sum(y, half, second)), sum = Sum(first, graph.Constant(2), second);
        Node[] fourth = RatesAt(graph.Time + step, Sum(y, step, third));
        sum = Sum(sum, graph.Constant(2), third);
        Node[] next = Sum(y, step * (1.0 / 6), [.. sum.Zip(fourth, (a, b) => a + b)]);

        // The stores come last, since they overwrite what the stages read.
        _take = model.Schedule([.. order.Select(term => new Assignment(term, null)), .. CompiledModel.Results(next)], Level.Piece);
        (_model, _drifts) = (model, _take.Given.ContainsKey(graph.Time));
    }

    /// <summary>Null if the model is too large, or carries a covariance, which is not in its graph.</summary>
    public static UnrolledStep? Of(CompiledModel model) =>
        model.RateOperations <= MostOperations && model.System.Spread is null ? new(model) : null;

    /// <summary>The struct that implements <see cref="IFixedStep"/>.</summary>
    public Type TypeFor(LaneKind lanes)
    {
        lock (_types)
        {
            if (_types.TryGetValue(lanes, out Type? known))
                return known;
            StructEmitter emitter = new(typeof(IFixedStep), lanes, _model.For(lanes).End);
            emitter.Constant(nameof(IFixedStep.Ways), lanes == LaneKind.GpuThread ? 1 : WaysOnCpu);
            emitter.Constant(nameof(IFixedStep.Drifts), _drifts ? 1 : 0);
            emitter.Method(nameof(IFixedStep.Take), _take);
            return _types[lanes] = emitter.Finish().Type;
        }
    }
}
