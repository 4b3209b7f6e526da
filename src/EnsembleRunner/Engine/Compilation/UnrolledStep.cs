using EnsembleRunner.Kernels.Steppers;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Models;
using static EnsembleRunner.Kernels.Steppers.Tableaux.RungeKutta4Tableau;

namespace EnsembleRunner.Compilation;

/// <summary>
/// The step of <see cref="RungeKutta4{T, TModel}"/> as terms of a model's graph, so that its stages stay in registers.
/// </summary>
internal sealed class UnrolledStep
{
    // Past this the stages spill anyway, and the model would be compiled four times for nothing.
    private const int MaxOperations = 200;

    private const int InterleavedOnCpu = 4, RegistersForState = 3;

    // On a GPU, so many states and other values may stay in registers from step to step.
    private const int MostStatesHeld = 20, MostRowsHeld = 44;

    private readonly CompiledModel _model;
    private readonly List<Node> _order = [];
    private readonly Node[] _next;
    private readonly PerLaneKind<Type> _types;

    private UnrolledStep(CompiledModel model)
    {
        _model = model;
        _types = new(Emit);
        Node step = Graph.Variable(Symbol.PieceRow, Row.Proposal), half = step * C2, time = Graph.Time;
        Node[] y = Graph.Variables(Symbol.State, model.System.StateCount);
        Node[] twos = [.. y.Select(_ => Graph.Constant(B2 / B1))];

        // A rate's constant factor joins the step's size, and is then multiplied once a piece.
        (Node Factor, Node Slope)[] rates = Array.ConvertAll(model.Rates, Factored);
        Node[] first = [.. rates.Select(rate => rate.Slope)];
        Node[] Advanced(Node size, Node[] slopes) => Sums(y, [.. rates.Select(rate => size * rate.Factor)], slopes);

        // The sum comes before the stage, which can then overwrite the slope.
        Node[] second = SlopesAt(first, time + half, Advanced(half, first)), sum = Sums(first, twos, second);
        Node[] third = SlopesAt(first, time + half, Advanced(half, second));
        sum = Sums(sum, twos, third);
        Node[] fourth = SlopesAt(first, time + step, Advanced(step, third));
        _next = Advanced(step * B1, [.. sum.Zip(fourth, (a, b) => a + b)]);
    }

    private Graph Graph => _model.System.Graph;

    /// <summary>Null if the model is too large, or carries a covariance, which is not in its graph.</summary>
    public static UnrolledStep? Of(CompiledModel model) =>
        model.RateOperations <= MaxOperations && model.System.CovarianceFactor is null ? new(model) : null;

    /// <summary>The struct that implements <see cref="IFixedStep"/>.</summary>
    public Type TypeFor(LaneKind lanes) => _types.For(lanes);

    // Splits off a factor that is constant within a piece.
    private static (Node Factor, Node Slope) Factored(Node rate)
    {
        bool isChangingProduct = rate.Op == Op.Multiply && rate.Level >= Level.Time;
        if (isChangingProduct && rate.A.Level < Level.Time)
            return (rate.A, rate.B);
        if (isChangingProduct && rate.B.Level < Level.Time)
            return (rate.B, rate.A);
        return (rate.Graph.One, rate);
    }

    private Node[] SlopesAt(Node[] slopes, Node time, Node[] states) => Graph.Substitute(slopes, node =>
    {
        if (node == Graph.Time)
            return time;
        return node.Symbol == Symbol.State ? states[node.Index] : null;
    });

    private Node[] Sums(Node[] starts, Node[] scales, Node[] slopes)
    {
        Node[] sums = [.. starts.Select((start, i) => Graph.Plain(Op.MulAdd, scales[i], slopes[i], start))];
        _order.AddRange(sums);
        return sums;
    }

    private Type Emit(LaneKind lanes)
    {
        int end = _model.For(lanes).End;

        // The terms that depend on the step's size get rows of their own, and are computed once a piece.
        Dictionary<Node, Address> sized = [];
        foreach (Node node in Graph.Reachable(_next, node => node.Level > Level.Piece).ToArray())
        {
            if (node.Level <= Level.Piece && !node.IsLeaf && _model.Find(node, Level.Piece) is null)
                sized.Add(node, new Address(RowArea.Work, end++));
        }
        Address? Own(Node node) => node.Symbol == Symbol.State
            ? new Address(RowArea.Work, Row.State + node.Index)
            : sized.GetValueOrDefault(node) ?? _model.Find(node, Level.Piece);

        // The second workspace's terms read its rows as the routine's operand. A root's guess is no term, so the
        // second would start from the first one's.
        bool isCpu = lanes != LaneKind.GpuThread;
        bool isPaired = isCpu && 2 * RegistersForState * _next.Length < lanes.Registers.Count
            && Graph.RootFunctions.Count == 0;
        Node[] terms = [.. _order, .. _next];
        Node[] twins = Graph.Substitute(
            terms, node => Own(node) is { } address ? Graph.Variable(Symbol.Target, address.Row) : null);
        Address? Either(Node node) => node.Symbol == Symbol.Target ? new(RowArea.Operand, node.Index) : Own(node);

        // The stores come last, since they overwrite what the stages read.
        Address? Store(RowArea area, int i) => i < _order.Count ? null : new(area, Row.State + i - _order.Count);
        List<Assignment> assignments = [];
        for (int i = 0; i < terms.Length; i++)
        {
            assignments.Add(new(terms[i], Store(RowArea.Work, i)));
            if (isPaired)
                assignments.Add(new(twins[i], Store(RowArea.Operand, i)));
        }
        bool takesRuns = !isCpu && _next.Length <= MostStatesHeld;
        if (takesRuns)
            assignments.AddRange(Counting(isTimed: Graph.Reachable(_next).Contains(Graph.Time)));
        Routine take = Scheduler.Schedule(assignments, Either, end);

        StructEmitter emitter = new(typeof(IFixedStep), lanes, end);
        emitter.Constant(nameof(IFixedStep.InterleaveCount), isCpu ? InterleavedOnCpu : 1);
        emitter.Constant(nameof(IFixedStep.IsPaired), isPaired ? 1 : 0);
        emitter.Constant(nameof(IFixedStep.TakesRuns), takesRuns ? 1 : 0);
        emitter.Constant(nameof(IFixedStep.IsTimeDependent), take.Given.ContainsKey(Graph.Time) ? 1 : 0);
        emitter.Method(nameof(IFixedStep.Size), Scheduler.Schedule(
            [.. sized.Select(one => new Assignment(one.Key, one.Value))], node => _model.Find(node, Level.Piece), end));
        if (takesRuns)
            emitter.Loop(
                nameof(IFixedStep.Take), new Loop(take, InWork(Row.NextOfRun), InWork(Row.EndOfRun), Held(take)));
        else
            emitter.Method(nameof(IFixedStep.Take), take, inline: isPaired);
        return emitter.Finish().Type;
    }

    private static Address InWork(int row) => new(RowArea.Work, row);

    // The states lie in the earliest rows, and so are held. The results of calls must stay in the workspace.
    private static Address[] Held(Routine take)
    {
        IEnumerable<Address> read = take.Given.Where(given => !given.Key.IsCall || given.Key.Level <= Level.Piece)
            .Select(given => given.Value).OrderBy(row => row.Row);
        Address[] counting = [InWork(Row.NextOfRun), InWork(Row.EndOfRun)];
        return [.. counting.Concat(read).Distinct().Take(MostRowsHeld)];
    }

    // What FixedSteps would do between two steps.
    private List<Assignment> Counting(bool isTimed)
    {
        Node InRow(int row) => Graph.Variable(Symbol.SolverRow, row);
        Node next = InRow(Row.NextOfRun) + 1;
        Node time = Graph.Plain(Op.MulAdd, next, Graph.Variable(Symbol.PieceRow, Row.Proposal), InRow(Row.PieceStart));
        Assignment count = new(next, InWork(Row.NextOfRun));
        return isTimed ? [count, new(time, InWork(Row.Time))] : [count];
    }
}
