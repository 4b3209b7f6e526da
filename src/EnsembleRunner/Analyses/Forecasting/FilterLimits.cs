using EnsembleRunner.Models;
using EnsembleRunner.Numerics;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Forecasting;

/// <summary>
/// What a filter's estimates must keep to: their bounds, their priors' support, a plant's concentrations above zero,
/// and the linear constraints among parameters.
/// </summary>
internal sealed class FilterLimits
{
    private const double Rounding = 1e-9;

    private readonly Study _study;
    private readonly string[] _estimated;
    private readonly List<(Constraint Constraint, Kind Kind)> _limits = [];

    /// <param name="study">The study.</param>
    /// <param name="estimated">The states, and then the estimated parameters.</param>
    /// <param name="warn">Hears of constraints that cannot be used.</param>
    public FilterLimits(Study study, string[] estimated, Action<string> warn)
    {
        _study = study;
        _estimated = estimated;
        Low = [.. estimated.Select(name => study.Bounds.GetValueOrDefault(name)?.Low ?? double.NegativeInfinity)];
        High = [.. estimated.Select(name => study.Bounds.GetValueOrDefault(name)?.High ?? double.PositiveInfinity)];
        for (int k = study.Model.States.Count; k < estimated.Length; k++)
        {
            if (study.Uncertainty.DistributionOf(estimated[k]) is not { } prior)
                continue;
            Low[k] = Math.Max(Low[k], prior.Support.Low);
            High[k] = Math.Min(High[k], prior.Support.High);
        }
        _limits.AddRange(Feasibility.Box(estimated, Low, High).Select(bound => (bound, Kind.Always)));
        AddSigns();
        AddConstraints(warn);
    }

    private enum Kind
    {
        Always,

        /// <summary>An update may not take it below zero, or further below. The model may.</summary>
        Concentration,

        /// <summary>A state whose first value is positive, until the model takes it below zero.</summary>
        WhilePositive,
    }

    public double[] Low { get; }

    public double[] High { get; }

    public bool IsEmpty => _limits.Count == 0;

    public List<Constraint> Equalities { get; } = [];

    /// <summary>The limits for <see cref="CovarianceFactor.Limits"/>, from the terms of the estimated names.</summary>
    public List<(Node Value, Node Room, Node Tolerance)> For(Node[] estimates, Graph graph)
    {
        List<(Node, Node, Node)> limits = [];
        foreach ((Constraint constraint, Kind kind) in _limits)
        {
            Node value = graph.Zero, size = graph.Constant(Math.Abs(constraint.Limit));
            foreach ((int k, double a) in constraint.A.Index().Where(term => term.Item != 0))
            {
                value += estimates[k] * a;
                size += (estimates[k] * a).Apply(Op.Abs);
            }
            Node room = graph.Constant(constraint.Limit) - value;
            Node tolerance = constraint.IsEquality ? size * (Rounding / 10) : graph.Zero;
            if (kind != Kind.Always)
            {
                // A trace that is all solver error has a covariance of the same, and must not move its partners.
                tolerance = graph.Constant(10 * _study.Solver.Atol);
                Node whenNegative = graph.Constant(kind == Kind.Concentration ? 0 : double.MaxValue);
                room = Node.If(room < graph.Zero, whenNegative, room);
            }
            limits.Add((value, room, tolerance));
        }
        return limits;
    }

    /// <param name="held">The times at which an update was held back, each with the limit that did most.</param>
    public string HeldWarning(List<(double Time, int Limit)> held) =>
        $"A bound held the estimates back at {Counted(held.Count, "time")}, "
        + Invariant($"first at t = {held[0].Time:G6}: {Named(held.Select(one => _limits[one.Limit].Constraint))}. ")
        + "Correlated estimates moved too, and the sd takes no account of a bound.";

    /// <summary>The limits that estimates break by more than rounding.</summary>
    public IEnumerable<Constraint> Broken(double[] estimates) => _limits
        .Where(one => one.Kind == Kind.Always)
        .Select(one => one.Constraint)
        .Where(limit => limit.Excess(estimates) > Rounding * limit.Size(estimates));

    public static string Named(IEnumerable<Constraint> limits) =>
        Spelling.List([.. limits.Select(limit => $"'{limit.Name}'").Distinct()]);

    // A state's prior is that of its initial value, so only its sign can say anything of later times.
    private void AddSigns()
    {
        foreach ((int k, string state) in _study.Model.States.Index().Where(state => Low[state.Index] < 0))
        {
            Constraint sign = new(Vectors.Unit(_estimated.Length, k, -1), 0, Name: $"{state} >= 0");
            if (_study.Model.Checks.Concentrations.Contains(state))
                _limits.Add((sign, Kind.Concentration));
            else if (_study.Uncertainty.DistributionOf(state)?.Support == (0, double.PositiveInfinity))
                _limits.Add((sign, Kind.WhilePositive));
        }
    }

    private void AddConstraints(Action<string> warn)
    {
        IEnumerable<Studies.Yaml.Entry> stated = _study.Section("fit").ItemsOf("constraints");
        if (_study.Resolved["draws"]?.AsMapping()[CarriedReader.Key] is { } carried)
            stated = stated.Concat(carried.AsMapping().ItemsOf("constraints")).DistinctBy(item => item.AsText());
        foreach (Constraint constraint in ConstraintReader.Usable(stated, _estimated, _study.Nominal(), warn))
        {
            if (constraint.Binds(_estimated, _study.Model.States))
            {
                warn($"The filter does not keep '{constraint.Name}', which is a constraint on an initial value.");
                continue;
            }
            _limits.Add((constraint, Kind.Always));
            if (!constraint.IsEquality)
                continue;
            Equalities.Add(constraint);
            Constraint opposite = constraint with { A = [.. constraint.A.Select(a => -a)], Limit = -constraint.Limit };
            _limits.Add((opposite, Kind.Always));
        }
    }
}
