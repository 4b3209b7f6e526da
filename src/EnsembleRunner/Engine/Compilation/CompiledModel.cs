using EnsembleRunner.Kernels.Dense;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>
/// A system's routines and workspace, and the struct that holds them for each lane type that is asked for.
/// </summary>
internal sealed class CompiledModel
{
    private readonly Dictionary<Node, Address> _hoisted = [];
    private readonly Dictionary<string, Routine> _routines = [];
    private readonly PerLaneKind<EmittedStruct> _types;
    private readonly Lazy<Linearization?> _linearization;
    private readonly Lazy<UnrolledStep?> _unrolledStep;
    private readonly CompiledCovariance? _covariance;
    private readonly WorkspaceLayout _layout;

    public CompiledModel(OdeSystem system)
    {
        // What each routine computes.
        System = system;
        Graph graph = system.Graph;
        SwitchingTerms switching = new(system);
        SwitchesOnTime switches = switching.OnTime;
        SmoothRates = switching.Rates;
        Rates = Optimizer.Optimize(graph, WithinPiece(SmoothRates));
        HasKinks = Graph.Reachable(SmoothRates).Exists(IsKink);
        Node[] plain = SlidingModes.WithoutSliding(SmoothRates);
        Node[] rates = plain.SequenceEqual(SmoothRates) ? Rates : Optimizer.Optimize(graph, WithinPiece(plain));
        Node[] record = RoundedSwitches.Apply(
            graph, [.. system.Outputs, .. system.Accumulators.Select(accumulator => accumulator.Next)]);
        Node[] start = [.. system.Initial, .. system.Accumulators.Select(accumulator => accumulator.Initial)];
        Node[] failedGuard = WithinPiece([system.FailedGuard ?? graph.Zero]), lookAhead = switches.LookAhead();
        Node[] watched = WithinPiece([.. switching.Troughs, .. switching.Margins]);
        Node[] roots = MovingRoots(rates), watchedStates = StatesIn(watched);

        // The workspace, in order: the states, the accumulators, and then each row that is reserved.
        WorkspaceLayout layout = _layout = new(system, switching, watchedStates.Length, roots.Length);
        AliasingGuard aliasing = new(graph, [.. SmoothRates, .. switching.Resolved], layout.Reserve);
        Node[] inspection = [Poles.PoleCrossing(graph, SmoothRates), aliasing.Excess, .. aliasing.Path.Secants];
        Node[] recordedStates = StatesIn(record);
        bool recordsAll = system.CovarianceFactor is not null || 2 * recordedStates.Length > system.StateCount;
        Rows = layout.Rows with
        {
            RecordedStates = recordsAll ? StateList.NoRows : layout.Reserve(recordedStates.Length),
            RecordedStateCount = recordsAll ? system.Carried : recordedStates.Length,
            HasDrivers = aliasing.Excess.Is(0) ? 0 : 1,
            Inspection = layout.Reserve(inspection.Length),
            Secants = aliasing.Path.FirstSecantRow,
            SecantCount = aliasing.Path.Secants.Count,
        };

        // Only the rates run late enough to use what holds for a piece.
        List<Assignment> enter = Hoist([.. rates, .. inspection], Level.Piece);
        List<Assignment> prepare = Hoist(
            [.. rates, .. inspection, .. record, .. switches.Values, .. lookAhead, .. watched, .. switching.Modes],
            Level.Member);
        prepare.AddRange(Listing(watchedStates, Rows.Watch.States));
        prepare.AddRange(recordsAll ? [] : Listing(recordedStates, Rows.RecordedStates));
        _covariance = system.CovarianceFactor is null ? null : new CompiledCovariance(this, layout.Reserve);
        NoiseSteps noise = new(graph, system.Noises, layout.Reserve(system.Noises.Count));
        FirstTemporary = layout.End;

        // Each routine may read what is hoisted up to the level that is given.
        _routines[nameof(IModel.Prepare)] = Schedule(prepare, Level.Constant);
        _routines[nameof(IModel.Enter)] = Schedule(enter, Level.Member);
        _routines[nameof(IModel.Disturb)] = Schedule(noise.Apply(Rows, system.StateCount), Level.Constant);
        Define(nameof(IModel.Start), start);
        Define(nameof(IModel.Rates), rates, Level.Piece);
        _routines[nameof(IModel.Slide)] = Schedule(SlidingRates(plain), Level.Piece);
        Define(nameof(IModel.Inspect), inspection, Level.Piece);
        Define(nameof(IModel.Record), record);
        Define(nameof(IModel.FailedGuard), failedGuard);
        Define(nameof(IModel.Switches), switches.Values);
        Define(nameof(IModel.LookAhead), lookAhead);
        Define(nameof(IModel.Roots), roots);
        Define(nameof(IModel.Watch), watched);
        Define(nameof(IModel.Exits), WithinPiece(switching.Exits));
        Define(nameof(IModel.Modes), switching.Modes);
        Define(nameof(IModel.Triggers), switching.Triggers);
        Define(nameof(IModel.Assign), switching.Assigned);
        Features = FeaturesOf(Rows) | (DefineJumps(switching) ? Feature.Jumps : 0);
        RateOperations = RatesRoutine.Operations + (_covariance?.Operations ?? 0);
        _types = new(Emit);
        Fuser = new Fuser(this);
        _linearization = new(() => Linearization.Of(this));
        _unrolledStep = new(() => UnrolledStep.Of(this));
    }

    public OdeSystem System { get; }

    /// <summary>The rates with their switches held.</summary>
    public Node[] SmoothRates { get; }

    /// <summary>The rates as they are computed, sliding modes included.</summary>
    public Node[] Rates { get; }

    /// <summary>Whether the rates bend where no piece ends, as at a minimum of two states.</summary>
    public bool HasKinks { get; }

    /// <summary>The flags of <see cref="Feature"/>.</summary>
    public int Features { get; }

    public ModelRows Rows { get; }

    /// <summary>Routines never overlap in time, so all keep their temporary values from this row on.</summary>
    public int FirstTemporary { get; }

    public int RateOperations { get; }

    public Routine RatesRoutine => _routines[nameof(IModel.Rates)];

    /// <summary>Made when an implicit method first asks. Null if the system is too densely coupled to factor.</summary>
    public Linearization? Linearization => _linearization.Value;

    public Fuser Fuser { get; }

    public UnrolledStep? UnrolledStep => _unrolledStep.Value;

    /// <summary>
    /// Whether <see cref="Linearization"/> exists. A small system is not differentiated just to find out.
    /// </summary>
    public bool MayBeFactored => Math.Pow(System.StateCount, 3) / 3 <= LuPlan.MaxProducts || Linearization is not null;

    public static List<Assignment> Results(IEnumerable<Node> values) =>
        [.. values.Select((value, i) => new Assignment(value, new Address(RowArea.Result, i)))];

    /// <summary>The terms with time kept within the current piece.</summary>
    public Node[] WithinPiece(IReadOnlyList<Node> terms)
    {
        Graph graph = System.Graph;
        Node earliest = graph.Variable(Symbol.PieceRow, Row.Earliest);
        Node latest = graph.Variable(Symbol.PieceRow, Row.Latest);
        Node time = Node.Min(latest, Node.Max(earliest, graph.Time));
        return graph.Substitute(terms, node => node == graph.Time ? time : null);
    }

    /// <summary>Schedules a routine that may use the terms hoisted up to a level.</summary>
    public Routine Schedule(IReadOnlyList<Assignment> assignments, Level hoisted) =>
        Scheduler.Schedule(assignments, node => Find(node, hoisted), FirstTemporary);

    /// <summary>Where a variable lies, or a term that is hoisted to a level at most.</summary>
    public Address? Find(Node node, Level hoisted)
    {
        if (node.Op == Op.Variable)
            return _layout.AddressOf(node);
        return node.Level <= hoisted ? _hoisted.GetValueOrDefault(node) : null;
    }

    /// <summary>The struct that implements <see cref="IModel"/>.</summary>
    public EmittedStruct For(LaneKind lanes) => _types.For(lanes);

    private EmittedStruct Emit(LaneKind lanes)
    {
        StructEmitter emitter = new(typeof(IModel), lanes, FirstTemporary);
        emitter.Constant(nameof(IModel.States), System.StateCount);
        emitter.Constant(nameof(IModel.Features), Features);
        foreach ((string name, Routine routine) in _routines)
            emitter.Method(name, routine);
        emitter.Method(nameof(IModel.Freeze), null);
        EmittedStruct model = emitter.Finish();
        return _covariance?.Around(model, lanes) ?? model;
    }

    private static bool IsKink(Node node) =>
        node.Level == Level.State && node.Op is Op.Min or Op.Max or Op.Abs or Op.Less or Op.LessOrEqual or Op.Floor;

    private static Node[] StatesIn(Node[] terms) =>
        [.. Graph.Reachable(terms).Where(one => one.Symbol == Symbol.State)];

    // Writes the numbers of some states into consecutive rows, as a StateList reads them.
    private static IEnumerable<Assignment> Listing(Node[] states, int firstRow) =>
        states.Select((state, i) => new Assignment(state.Graph.Constant(state.Index), new(RowArea.Work, firstRow + i)));

    private static int FeaturesOf(ModelRows rows) =>
        (rows.SwitchCount > 0 ? Feature.TimeSwitches : 0)
        | (rows.ModeCount > 0 ? Feature.StateSwitches : 0)
        | (rows.Watch.ExitCount > 0 ? Feature.Sliding : 0)
        | (rows.Events.Count > 0 ? Feature.Events : 0)
        | (rows.Watch.TroughCount > 0 ? Feature.Troughs : 0)
        | (rows.RootCount > 0 ? Feature.Roots : 0);

    // One for each function of the graph, in the order of their guesses. A root that holds still needs no guess.
    private static Node[] MovingRoots(Node[] rates)
    {
        Graph graph = rates[0].Graph;
        Node[] roots = [.. graph.RootFunctions.Select(_ => graph.Zero)];
        foreach (Node root in Graph.Reachable(rates).Where(node => node is { Op: Op.Root, Level: Level.State }))
            roots[(int)root.A.Value] = root;
        return Array.TrueForAll(roots, root => root.IsConstant) ? [] : roots;
    }

    // Only the rates that sliding changes are computed again.
    private List<Assignment> SlidingRates(Node[] plain)
    {
        Graph graph = System.Graph;
        Node isSliding = graph.Variable(Symbol.SolverRow, Row.Sliding) > graph.Zero;
        Node Either(Node rate, int i) => Node.If(isSliding, rate, graph.Variable(Symbol.Target, i));
        return Results(Rates.Select(Either)).FindAll(one => plain[one.To!.Row] != SmoothRates[one.To.Row]);
    }

    private void Define(string routine, IEnumerable<Node> results, Level hoisted = Level.Member) =>
        _routines[routine] = Schedule(Results(results), hoisted);

    // False if the states carry no derivatives, or if those pass every switch unchanged.
    private bool DefineJumps(SwitchingTerms switching)
    {
        Node[] delays = [], assigned = [];
        if ((_covariance?.Direction ?? System.Direction) is { } direction)
        {
            JumpConditions jumps = new(System.Graph, System.OwnStates, direction);
            delays = jumps.Delays(switching.OnTime, switching.OnStates);
            assigned = jumps.Assigned([.. switching.Assigned.SkipLast(1)]);
        }
        bool hasJumps = delays.Length + assigned.Length > 0;
        if (hasJumps && delays.Length == 0)
            delays = [.. Enumerable.Repeat(System.Graph.Zero, Rows.SwitchCount + Rows.ModeCount)];
        Define(nameof(IModel.Delays), delays);
        Define(nameof(IModel.AssignColumn), assigned);
        Define(nameof(IModel.Flow), hasJumps ? SmoothRates[..System.OwnStates] : []);
        return hasJumps;
    }

    // Gives a row to each term of the level that a root or a faster-changing term uses.
    private List<Assignment> Hoist(IReadOnlyList<Node> roots, Level level)
    {
        List<Assignment> assignments = [];
        foreach (Node node in Graph.Reachable(roots, node => node.Level > level))
        {
            if (node.Level != level || node.IsLeaf)
                continue;
            _hoisted[node] = new Address(RowArea.Work, _layout.Reserve(1));
            assignments.Add(new Assignment(node, _hoisted[node]));
        }
        return assignments;
    }
}
