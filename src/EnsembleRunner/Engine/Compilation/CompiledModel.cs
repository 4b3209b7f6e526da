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
    private int _end;

    public CompiledModel(OdeSystem system)
    {
        // What each routine computes.
        System = system;
        Graph graph = system.Graph;
        SwitchesOnTime switches = Switches = new(graph, system.Rates);
        SmoothRates = switches.Rates;
        Node[] rates = Rates = Optimizer.Optimize(graph, WithinPiece(switches.Rates));
        Node[] record = RoundedSwitches.Apply(
            graph, [.. system.Outputs, .. system.Accumulators.Select(accumulator => accumulator.Next)]);
        Node[] start = [.. system.Initial, .. system.Accumulators.Select(accumulator => accumulator.Initial)];
        Node[] failedGuard = WithinPiece([system.FailedGuard ?? graph.Zero]);
        Node[] lookAhead = switches.LookAhead(), jumps = TangentJumps();

        // The workspace, in order: the states, the accumulators, and then each row that is reserved.
        CovarianceFactor? factor = system.CovarianceFactor;
        int seeded = factor is null ? system.Accumulators.Count : factor.Columns * factor.Extras.Length;
        int outputs = factor?.OutputCount ?? system.Outputs.Count;
        int accumulators = Row.State + system.Carried;
        _end = accumulators + seeded;
        AliasingGuard aliasing = new(graph, switches.Rates, Reserve);
        Node[] inspection = [Poles.PoleCrossing(graph, switches.Rates), aliasing.Excess, .. aliasing.Path.Secants];
        // The routines take turns to leave their results in the same rows.
        int[] resultCounts =
        [
            outputs + system.Accumulators.Count, system.Carried + seeded, switches.Values.Count,
            lookAhead.Length + switches.GapCount, inspection.Length,
        ];
        Rows = new ModelRows
        {
            Values = Reserve(system.ValueCount),
            ValueCount = system.ValueCount,
            Forcing = Reserve(system.ForcingCount),
            ForcingCount = system.ForcingCount,
            Switches = Reserve(switches.Values.Count),
            SwitchCount = switches.Values.Count,
            GapCount = switches.GapCount,
            HasDrivers = aliasing.Excess.Is(0) ? 0 : 1,
            Secants = aliasing.Path.FirstSecantRow,
            SecantCount = aliasing.Path.Secants.Count,
            Accumulators = accumulators,
            AccumulatorCount = system.Accumulators.Count,
            Reported = factor is null ? accumulators : Row.State,
            ReportedAccumulators = factor?.Measured.Count > 0 ? system.Carried + seeded : system.ReportedAccumulators,
            Seeded = seeded,
            HasCovariance = factor is null ? 0 : 1,
            Results = Reserve(resultCounts.Max()),
            OutputCount = outputs,
            EarlierState = system.SeeksSteadyState ? Reserve(system.Carried) : -1,
        };

        // Only the rates run late enough to use what holds for a piece.
        List<Assignment> enter = Hoist([.. rates, .. inspection], Level.Piece);
        List<Assignment> prepare =
            Hoist([.. rates, .. inspection, .. record, .. switches.Values, .. lookAhead], Level.Member);
        _covariance = factor is null ? null : new CompiledCovariance(this, Reserve);
        FirstTemporary = _end;
        Rows = Rows with { HasJumps = jumps.Length > 0 || _covariance?.HasJumps == true ? 1 : 0 };

        // Each routine may read what is hoisted up to the level that is given.
        _routines[nameof(IModel.Prepare)] = Schedule(prepare, Level.Constant);
        _routines[nameof(IModel.Enter)] = Schedule(enter, Level.Member);
        _routines[nameof(IModel.Start)] = Schedule(Results(start), Level.Member);
        _routines[nameof(IModel.Rates)] = Schedule(Results(rates), Level.Piece);
        _routines[nameof(IModel.Inspect)] = Schedule(Results(inspection), Level.Piece);
        _routines[nameof(IModel.Record)] = Schedule(Results(record), Level.Member);
        _routines[nameof(IModel.FailedGuard)] = Schedule(Results(failedGuard), Level.Member);
        _routines[nameof(IModel.Switches)] = Schedule(Results(switches.Values), Level.Member);
        _routines[nameof(IModel.LookAhead)] = Schedule(Results(lookAhead), Level.Member);
        _routines[nameof(IModel.Jump)] = Schedule(Results(jumps), Level.Member);
        RateOperations = _routines[nameof(IModel.Rates)].Operations + (_covariance?.Operations ?? 0);
        _types = new(Emit);
        _linearization = new(() => Linearization.Of(this));
        _unrolledStep = new(() => UnrolledStep.Of(this));
    }

    public OdeSystem System { get; }

    public SwitchesOnTime Switches { get; }

    /// <summary>The rates with their switches on time held.</summary>
    public Node[] SmoothRates { get; }

    /// <summary>The rates as they are computed.</summary>
    public Node[] Rates { get; }

    public ModelRows Rows { get; }

    /// <summary>Routines never overlap in time, so all keep their temporary values from this row on.</summary>
    public int FirstTemporary { get; }

    public int RateOperations { get; }

    /// <summary>Made when an implicit method first asks. Null if the system is too densely coupled to factor.</summary>
    public Linearization? Linearization => _linearization.Value;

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
            return AddressOf(node);
        return node.Level <= hoisted ? _hoisted.GetValueOrDefault(node) : null;
    }

    /// <summary>The struct that implements <see cref="IModel"/>.</summary>
    public EmittedStruct For(LaneKind lanes) => _types.For(lanes);

    private EmittedStruct Emit(LaneKind lanes)
    {
        StructEmitter emitter = new(typeof(IModel), lanes, FirstTemporary);
        emitter.Constant(nameof(IModel.States), System.StateCount);
        foreach ((string name, Routine routine) in _routines)
            emitter.Method(name, routine);
        emitter.Method(nameof(IModel.Disturb), null);
        emitter.Method(nameof(IModel.Leave), null);
        EmittedStruct model = emitter.Finish();
        return _covariance?.Around(model, lanes) ?? model;
    }

    // Nothing, unless the system has tangents and an unknown moves a switch on time.
    private Node[] TangentJumps()
    {
        if (System.Direction is null)
            return [];
        Node[] jumps = JumpConditions.Of(Switches, SmoothRates[..(System.StateCount / 2)], System.Direction);
        return Array.TrueForAll(jumps, jump => jump.Is(0)) ? [] : [.. jumps.Select(_ => System.Graph.Zero), .. jumps];
    }

    private int Reserve(int rows)
    {
        int first = _end;
        _end += rows;
        return first;
    }

    // Gives a row to each term of the level that a root or a faster-changing term uses.
    private List<Assignment> Hoist(IReadOnlyList<Node> roots, Level level)
    {
        List<Assignment> assignments = [];
        foreach (Node node in Graph.Reachable(roots, node => node.Level > level))
        {
            if (node.Level != level || node.IsLeaf)
                continue;
            _hoisted[node] = new Address(RowArea.Work, Reserve(1));
            assignments.Add(new Assignment(node, _hoisted[node]));
        }
        return assignments;
    }

    private Address AddressOf(Node variable) => variable.Symbol switch
    {
        Symbol.State => new(RowArea.Operand, variable.Index),
        Symbol.Target => new(RowArea.Result, variable.Index),
        Symbol.Value => new(RowArea.Work, Rows.Values + variable.Index),
        Symbol.Forcing => new(RowArea.Work, Rows.Forcing + variable.Index),
        Symbol.Switch => new(RowArea.Work, Rows.Switches + variable.Index),
        Symbol.Accumulator => new(RowArea.Work, Rows.Accumulators + variable.Index),
        Symbol.Time => new(RowArea.Work, Row.Time),
        _ => new(RowArea.Work, variable.Index),
    };
}
