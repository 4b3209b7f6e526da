using EnsembleRunner.Kernels.Covariance;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>The routines of <see cref="ICovarianceFactor"/>. They do not grow with the number of columns.</summary>
internal sealed class CompiledCovariance
{
    private readonly CompiledModel _model;
    private readonly CovarianceFactor _covariance;
    private readonly Graph _graph;
    private readonly Node[] _variables;
    private readonly int _states, _direction;
    private readonly List<Assignment> _slopes = [];
    private readonly Node[] _carried;
    private readonly NoiseSource[] _sources;
    private readonly NoiseSteps _noise;
    private Dictionary<string, Routine>? _routines;

    /// <param name="model">The model, whose rows are still being laid out.</param>
    /// <param name="reserve">Gives the first of some new rows.</param>
    public CompiledCovariance(CompiledModel model, Func<int, int> reserve)
    {
        _model = model;
        _covariance = model.System.CovarianceFactor!;
        _graph = model.System.Graph;
        _states = model.System.StateCount;
        _variables = [.. _graph.Variables(Symbol.State, _states), .. _covariance.Extras];
        _direction = model.Rows.Jumps.Direction;
        Direction = _covariance.Extras.Index().ToDictionary(one => one.Item, one => InRow(_direction + one.Index));
        _sources = [.. _covariance.Groups.SelectMany(group => group.Sources)];
        _noise = new NoiseSteps(_graph, _sources, reserve(_sources.Length));

        // Frozen slopes are taken at a stop, where no piece has begun.
        Dictionary<int, Node>[] gradients = Derivatives.Gradients(
            Ties.Broken(_graph, _covariance.IsFrozen ? model.System.Rates : model.SmoothRates), _variables);
        Node[] entries =
        [
            .. gradients.SelectMany(gradient => gradient.Values).Where(entry => !entry.IsConstant).Distinct(),
        ];
        Node[] computed = Optimizer.Optimize(
            _graph, _covariance.IsFrozen ? RoundedSwitches.Apply(_graph, entries) : model.WithinPiece(entries));
        Dictionary<Node, Node> stored = [];
        foreach ((Node entry, Node value) in entries.Zip(computed))
        {
            stored[entry] = InRow(reserve(1));
            Node kept = _covariance.IsFrozen ? Node.If(InRow(Row.Freezing) > _graph.Zero, value, stored[entry]) : value;
            _slopes.Add(new Assignment(kept, new Address(RowArea.Work, stored[entry].Index)));
        }
        _carried = Optimizer.Fuse(_graph, [.. gradients.Select(gradient => AlongColumn(gradient, stored))]);
    }

    /// <summary>The change of each extra, in the column that is being followed.</summary>
    public Dictionary<Node, Node> Direction { get; }

    /// <summary>What the columns add to one evaluation of the rates.</summary>
    public int Operations => Routines[nameof(ICovarianceFactor.Slopes)].Operations
        + _covariance.Columns * (Routines[nameof(ICovarianceFactor.Carry)].Operations + _covariance.Extras.Length);

    private Level SlopesLevel => _covariance.IsFrozen ? Level.Member : Level.Piece;

    private Dictionary<string, Routine> Routines => _routines ??= new()
    {
        [nameof(ICovarianceFactor.Seed)] = _model.Schedule(Seed(), Level.Member),
        [nameof(ICovarianceFactor.Slopes)] = _model.Schedule(_slopes, SlopesLevel),
        [nameof(ICovarianceFactor.Carry)] = _model.Schedule(CompiledModel.Results(_carried), Level.Constant),
        [nameof(ICovarianceFactor.Measure)] = _model.Schedule(
            Quantities([.. _covariance.Measured.Select(one => (one.Value, one.Measurement - one.Value, one.Variance))]),
            Level.Member),
        [nameof(ICovarianceFactor.Report)] = _model.Schedule(
            Quantities([.. _covariance.Reported.Select(value => (value, value, _graph.Zero))]), Level.Member),
        [nameof(ICovarianceFactor.Limit)] = _model.Schedule(Quantities([.. _covariance.Limits]), Level.Member),
        [nameof(ICovarianceFactor.Move)] = _model.Schedule(
            [.. _covariance.Extras.Select((extra, i) => SetValue(extra, extra + _graph.Variable(Symbol.State, i)))],
            Level.Constant),
        [nameof(ICovarianceFactor.Inject)] = _model.Schedule(Inject(), Level.Constant),
    };

    /// <summary>The model's struct, wrapped with its covariance.</summary>
    public EmittedStruct Around(EmittedStruct model, LaneKind lanes)
    {
        StructEmitter emitter = new(typeof(ICovarianceFactor), lanes, model.End);
        emitter.Constant(nameof(ICovarianceFactor.Extras), _covariance.Extras.Length);
        emitter.Constant(nameof(ICovarianceFactor.Columns), _covariance.Columns);
        emitter.Constant(nameof(ICovarianceFactor.Kept), _covariance.Kept);
        emitter.Constant(nameof(ICovarianceFactor.FirstRank), _covariance.Groups[0].Rank);
        emitter.Constant(nameof(ICovarianceFactor.SecondStart), _covariance.Kept + _covariance.Groups[0].Columns);
        emitter.Constant(nameof(ICovarianceFactor.SecondRank), _covariance.Groups[1].Rank);
        emitter.Constant(nameof(ICovarianceFactor.Measured), _covariance.Measured.Count);
        emitter.Constant(nameof(ICovarianceFactor.Reported), _covariance.Reported.Count);
        emitter.Constant(nameof(ICovarianceFactor.Limits), _covariance.Limits.Count);
        emitter.Constant(nameof(ICovarianceFactor.Frozen), _covariance.IsFrozen ? 1 : 0);
        emitter.Constant(nameof(ICovarianceFactor.Direction), _direction);
        foreach ((string name, Routine routine) in Routines)
            emitter.Method(name, routine);
        Type whole = typeof(WithCovariance<,,>).MakeGenericType(lanes.Lanes, model.Type, emitter.Finish().Type);
        return new EmittedStruct(whole, (int)whole.GetProperty(nameof(IModel.End))!.GetValue(null)!);
    }

    private Node InRow(int row) => _graph.Variable(Symbol.SolverRow, row);

    private Assignment SetValue(Node variable, Node value) =>
        new(value, new Address(RowArea.Work, _model.Rows.Values + variable.Index));

    // Where an entry of S lies, counted from its first.
    private int Place(int row, int column) =>
        row < _states
            ? column * _states + row
            : _covariance.Columns * _states + column * _covariance.Extras.Length + row - _states;

    // A rate's gradient times a column, with the slopes read from the rows in which they are stored.
    private Node AlongColumn(Dictionary<int, Node> gradient, Dictionary<Node, Node> stored)
    {
        Node sum = _graph.Zero;
        foreach ((int variable, Node slope) in gradient)
        {
            Node change = variable < _states ? _variables[variable] : InRow(_direction + variable - _states);
            sum += stored.GetValueOrDefault(slope, slope) * change;
        }
        return sum;
    }

    private List<Assignment> Seed()
    {
        List<Assignment> assignments = [];
        foreach ((int column, var changes) in _covariance.First.Index())
        {
            Node[] entries = Derivatives.Along([.. _model.System.Initial, .. _covariance.Extras], changes);
            for (int row = 0; row < entries.Length; row++)
            {
                if (!entries[row].Is(0))
                    assignments.Add(new Assignment(entries[row], new Address(RowArea.Result, Place(row, column))));
            }
        }
        return assignments;
    }

    // Each quantity's rows hold its first and its second term, and then the gradient of its value.
    private List<Assignment> Quantities((Node Value, Node First, Node Second)[] quantities)
    {
        Dictionary<int, Node>[] gradients = Derivatives.Gradients(
            [.. quantities.Select(quantity => quantity.Value)], _variables);
        List<(int Row, Node Term)> entries = [];
        for (int i = 0; i < quantities.Length; i++)
        {
            int firstRow = i * (2 + _variables.Length);
            foreach ((int variable, Node slope) in gradients[i])
                entries.Add((firstRow + 2 + variable, slope));
            entries.Add((firstRow, quantities[i].First));
            entries.Add((firstRow + 1, quantities[i].Second));
        }
        Node[] terms = RoundedSwitches.Apply(_graph, [.. entries.Select(entry => entry.Term)]);
        return [.. terms.Zip(entries, (term, entry) => new Assignment(term, new Address(RowArea.Result, entry.Row)))];
    }

    private List<Assignment> Inject()
    {
        Node due = _noise.Begins;
        Dictionary<int, Node> entries = [];
        List<Assignment> means = [];
        void Set(int row, int column, Node when, Node value)
        {
            int place = Row.State + _states + Place(row, column);
            entries[place] = Node.If(when, value, InRow(place));
        }

        // An input's error does not add up: the new one replaces the last.
        foreach (NoiseSource error in _sources.Where(noise => !noise.IsKick))
        {
            for (int column = _covariance.Kept; column < _covariance.Columns; column++)
                Set(error.Row, column, due, _graph.Zero);
            means.Add(SetValue(_variables[error.Row], Node.If(due, _graph.Zero, _variables[error.Row])));
        }
        int next = _covariance.Kept;
        foreach (NoiseGroup group in _covariance.Groups)
        {
            next += group.Rank;

            // A source's column holds its own draw, in the rows of all the sources that take some of it.
            foreach (NoiseSource own in group.Sources)
            {
                foreach (NoiseSource noise in group.Sources.Where(noise => noise.Weights.ContainsKey(own.Place)))
                    Set(noise.Row, next, _noise.Acts(noise), _noise.Size(noise) * noise.Weights[own.Place]);
                next++;
            }
        }
        IEnumerable<Assignment> columns = entries.Select(one => new Assignment(one.Value, new(RowArea.Work, one.Key)));
        return [.. columns, .. means, .. _noise.KeepSizes()];
    }
}
