using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Models;
using EnsembleRunner.Results;
using EnsembleRunner.Running;
using EnsembleRunner.Sampling;
using EnsembleRunner.Studies;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Forecasting;

/// <summary>What <c>filter</c> found.</summary>
public sealed class FilterOutcome
{
    internal FilterOutcome(ResultFolder results, Estimates estimates, string finding) =>
        (Results, Estimates, Finding) = (results, estimates, finding);

    /// <summary>The stored tables.</summary>
    public ResultFolder Results { get; }

    internal Estimates Estimates { get; }

    internal string Finding { get; }

    internal OutcomeSummary OutcomeSummary => new(Results, [Finding]);
}

/// <summary>The verb <c>filter</c>: states and parameters as the data arrive.</summary>
internal sealed class Filter
{
    private readonly Study _study;
    private readonly Mapping _settings;
    private readonly Sensors _sensors;
    private readonly Prior _prior;
    private readonly bool _isKalman;

    // The states and the estimated parameters; and those with the other recorded names.
    private readonly string[] _estimated, _reported;
    private readonly LongTable _filtered = new("filtered", ["name"], "mean", "sd");
    private readonly LongTable _innovations = new("innovations", ["name"], "observed", "innovation", "sd");
    private readonly ScenarioTable _members;
    private readonly FilterLimits _limits;
    private readonly List<string> _warnings = [];
    private List<string> _limitWarnings = [];
    private (long Member, Innovations Fit, Estimates Estimates)? _best;
    private double[] _likelihoods = [];

    public Filter(Study study)
    {
        (_study, _sensors) = (study, Sensors.Of(study));
        _settings = study.Section("filter");
        _isKalman = _settings["method"]?.AsChoice("ekf", "imbedding") != "imbedding";
        string[] listed =
        [
            .. _settings.ItemsOf("estimate").Select(item => study.Model.Settable(item.AsName(), item.Where).Name)
                .Except(study.Model.States),
        ];
        string[] unknowns = _settings["estimate"] is null
            ? [.. study.Uncertainty.Names.Except(study.Model.States)]
            : listed;
        _prior = _isKalman ? new Prior(study) : new Prior(study, unknowns);
        if (_isKalman && listed.Except(_prior.Parameters).FirstOrDefault() is { } certain)
            throw _settings.Required("estimate").Error(
                $"The Kalman filter estimates what is uncertain. Give '{certain}' a distribution under 'uncertain'.");
        foreach (Experiment experiment in _isKalman ? study.Experiments : [])
            experiment.RequireSd("The Kalman filter weighs each measurement by it.");
        if (_isKalman && _prior.Uncertain.Count == 0 && study.Disturbances is null)
            throw study.Resolved.Error("With nothing uncertain, the measurements can change nothing. "
                + "Give the study 'uncertain' or 'disturbances'.");
        _estimated = [.. study.Model.States, .. _isKalman ? _prior.Parameters : unknowns];
        _reported = [.. _estimated.Union(study.Recorded)];
        _limits = new FilterLimits(study, _estimated, _warnings.Add);
        if (_isKalman)
        {
            _limits.Equalities.ForEach(equality => _prior.Condition(equality, _estimated));
            _warnings.AddRange(_prior.Warnings());
        }
        _members = new ScenarioTable(study, ["log_likelihood", .. _estimated.Select(name => $"final.{name}")]);
    }

    public FilterOutcome Execute(RunOptions options, CancellationToken cancel)
    {
        options.Check(resumable: false);
        string[] tables = [.. Estimates.TableNames, "filtered", "innovations", "members", "statistics"];
        ResultWriter writer = new("filter", _study, options.Output, tables, options.Overwrite);
        List<Problem> problems = _isKalman ? Kalman() : Imbedded();
        CovarianceFactor? spread = problems[^1].Model.System.CovarianceFactor;
        int firstMean = 2 * spread?.Measured.Count ?? 0, outputsEach = spread?.OutputsEach ?? 1;
        CheckedQuantity[] means =
            [.. _reported.Select((name, i) => new CheckedQuantity(name, firstMean + i * outputsEach))];
        (writer.Record.Content["device"], Accuracy accuracy) = ScenarioSolver.Solve(
            _study, _prior, problems, means, options, (batch, member) => Read(batch, member, spread), cancel,
            (batch, threads) => _likelihoods = spread is null ? [] : LogLikelihoods(batch, spread, threads));

        (long best, Innovations fit, Estimates estimates) = _best!.Value;
        foreach (string warning in _warnings.Concat(_limitWarnings).Concat(fit.Warnings()))
            options.Warn?.Invoke(warning);
        Table statistics = Table.Statistics(
            ("log_likelihood", fit.LogLikelihood),
            ("observations", _study.Experiments.Sum(file => file.Measurements.Length)),
            ("mean_squared_innovation", fit.MeanSquare), ("end", _sensors.Times[^1]), ("member", best));
        string finding =
            Invariant($"At t = {_sensors.Times[^1]:G6}, after {Counted(_sensors.Times.Length, "time")} of measurement")
            + (_prior.Scenarios > 1 ? $", in member {best} of {_prior.Scenarios}" : "")
            + (_isKalman ? Invariant($", with a log-likelihood of {fit.LogLikelihood:G6}:") : ":");
        return new FilterOutcome(
            writer.Store([.. estimates.Tables(), _filtered.ToTable(), _innovations.ToTable(), _members.ToTable(),
                statistics, .. accuracy.Conclude(writer.Record, options.Warn)]), estimates, finding);
    }

    private List<Problem> Kalman()
    {
        Signal[] readings = _sensors.Signals(values => values, readOnly: true);
        Forcing forcing = new([.. _sensors.Scenario.Signals, .. readings]);
        (Node, Node, Node) Measured(Sensor sensor, Signal reading, BoundModel model) => (
            sensor.Quantity.Predicted(model), forcing.Trajectory(reading.Input, model.Graph)!,
            model.Build(sensor.Quantity.Sd!) * model.Build(sensor.Quantity.Sd!) * (1 / sensor.Quantity.Weight));
        return new ProblemBuilder(_sensors.Scenario with { Disturbances = _study.Disturbances }, _prior.Varied)
        {
            Forcing = forcing,
            Covary = model => _prior.For(model, apart: false),
            Observe = (model, system) => system with
            {
                CovarianceFactor = system.CovarianceFactor! with
                {
                    Measured = [.. _sensors.All.Zip(readings, (sensor, reading) => Measured(sensor, reading, model))],
                    Reported = [.. _reported.Select(name => Estimate(name, model))],
                    Limits = _limits.For([.. _estimated.Select(name => Estimate(name, model))], model.Graph),
                },
            },
        }.Build();
    }

    private Node Estimate(string name, BoundModel model) =>
        _prior.Parameters.Contains(name) ? model.AtStart(name) : model.Running(name);

    private List<Problem> Imbedded()
    {
        if (_estimated.Length > Imbedding.Largest || _study.Warmup > 0)
            throw _settings.Error($"The method 'imbedding' takes no warm-up, and at most {Imbedding.Largest} states "
                + "and unknowns. Use 'ekf'.");
        Mapping q0 = (_settings["q0"]?.AsMapping() ?? _settings with { Pairs = [] })
            .Allowing("diagonal", "off_diagonal");
        double diagonal = q0["diagonal"]?.AsPositive() ?? 1, other = q0["off_diagonal"]?.AsNumber() ?? 0;
        if (other > diagonal || diagonal + (_estimated.Length - 1) * other < 0)
            throw q0.Error("This q0 is not positive semidefinite. Make 'off_diagonal' smaller in size.");

        // Each measurement holds until the next of its quantity, and before the first there is none.
        static IEnumerable<double> Held(IEnumerable<double> values)
        {
            double last = double.NaN;
            return values.Select(value => last = double.IsNaN(value) ? last : value);
        }
        Signal[] readings = [.. _sensors.Signals(Held, readOnly: false).Select(signal => signal.Times[0] == _study.Start
            ? signal
            : signal with { Times = [_study.Start, .. signal.Times], Values = [double.NaN, .. signal.Values] })];
        Forcing forcing = new([.. _sensors.Scenario.Signals, .. readings]);
        return new ProblemBuilder(_sensors.Scenario, _prior.Varied)
        {
            Forcing = forcing,
            Observe = (model, system) => Imbedding.Of(
                system with { Outputs = [.. _reported.Select(model.Running)] }, _estimated.Length - model.States.Length,
                [
                    .. _sensors.All.Zip(
                        readings, (sensor, reading) =>
                            (sensor.Quantity.Predicted(model), forcing.Trajectory(reading.Input, model.Graph)!,
                                sensor.Quantity.Weight)),
                ],
                (i, j) => i == j ? diagonal : other),
        }.Build();
    }

    private static double LogStretch(Sensor sensor, double reading) =>
        sensor.Quantity.IsLognormal ? Math.Log(reading) : 0;

    // Along the batch's columns, since following each member across them would take longer than filtering it.
    private double[] LogLikelihoods(Batch batch, CovarianceFactor spread, int threads)
    {
        double?[] sums = new double?[batch.Count];
        int sensors = spread.Measured.Count, outputs = spread.OutputCount;
        Threads.Ranges(threads, batch.Count, (batch.Count + threads - 1) / threads, (from, to) =>
        {
            for (int place = 0; place < _sensors.Times.Length * sensors; place++)
            {
                (int time, int sensor) = Math.DivRem(place, sensors);
                double reading = _sensors.All[sensor].Readings[time];
                double stretch = LogStretch(_sensors.All[sensor], reading);
                int column = batch.Layout.OutputColumn + time * outputs + 2 * sensor;
                ReadOnlySpan<double> innovations = batch.Column(column), variances = batch.Column(column + 1);
                for (int i = from; i < to && !double.IsNaN(reading); i++)
                {
                    if (Innovations.LogDensity(innovations[i], Math.Sqrt(variances[i]), stretch) is { } density)
                        sums[i] = (sums[i] ?? 0) + density;
                }
            }
        });
        return Array.ConvertAll(sums, sum => sum ?? double.NaN);
    }

    private void Read(Batch batch, int member, CovarianceFactor? spread)
    {
        long number = batch.First + member;
        bool stored = number < Math.Max(1, _study.StoredTrajectories), ok = batch.Reports[member] == Status.Ok;
        int first = 2 * spread?.Measured.Count ?? 0, each = spread?.OutputsEach ?? 1;
        double Output(int time, int output) =>
            ScenarioSolver.Output(batch, member, time, spread?.OutputCount ?? _reported.Length, output);

        double likelihood = ok && spread is not null ? _likelihoods[member] : double.NaN;
        bool isBest = ok && (_best is not { } best || likelihood > best.Fit.LogLikelihood);
        Innovations fit = new();
        foreach ((int time, double t) in stored || isBest ? _sensors.Times.Index() : [])
        {
            for (int i = 0; i < first / 2; i++)
            {
                (double reading, double innovation, double sd) = (_sensors.All[i].Readings[time], Output(time, 2 * i),
                    Math.Sqrt(Output(time, 2 * i + 1)));
                if (double.IsNaN(reading))
                    continue;
                fit.Add(t, innovation, sd, LogStretch(_sensors.All[i], reading));
                if (stored)
                    _innovations.Add(number, t, [_sensors.All[i].Quantity.Name], reading, innovation, sd);
            }
            for (int i = 0; i < _reported.Length && stored; i++)
                _filtered.Add(number, t, [_reported[i]], Output(time, first + i * each),
                    spread is null ? double.NaN : Math.Sqrt(Output(time, first + i * each + 1)));
        }
        double[] last = [.. _estimated.Select((_, i) => Output(_sensors.Times.Length - 1, first + i * each))];
        _members.Add(batch, member, [likelihood, .. last]);
        if (!isBest)
            return;
        Func<int, int, double> covariance = Covariance(batch, member, spread);
        _best = (number, fit,
            Estimates.Normal(_estimated, last, covariance, Probability.NormalQuantile975, _limits.Low, _limits.High));
        _limitWarnings = LimitWarnings(Output, spread);
    }

    private List<string> LimitWarnings(Func<int, int, double> output, CovarianceFactor? spread)
    {
        int first = 2 * spread?.Measured.Count ?? 0, each = spread?.OutputsEach ?? 1;
        List<(double Time, int Limit)> held = [];
        HashSet<Numerics.Constraint> broken = [];
        double[] estimates = new double[_estimated.Length];
        foreach ((int time, double t) in _limits.IsEmpty ? [] : _sensors.Times.Index())
        {
            if (spread is not null && output(time, spread.OutputCount - 1) is > 0 and var limit)
                held.Add((t, (int)limit - 1));
            for (int i = 0; i < estimates.Length; i++)
                estimates[i] = output(time, first + i * each);
            broken.UnionWith(_limits.Broken(estimates));
        }

        List<string> warnings = held.Count > 0 ? [_limits.HeldWarning(held)] : [];
        if (broken.Count > 0)
            warnings.Add($"The estimates break a bound or a constraint: {FilterLimits.Named(broken)}. " + (_isKalman
                ? "Nothing that is uncertain could move them back. Add 'disturbances', or mend the model."
                : "The method 'imbedding' cannot keep them; 'ekf' can."));
        return warnings;
    }

    // The accumulators are the last states, the columns' states, and the columns' extras.
    private Func<int, int, double> Covariance(Batch batch, int member, CovarianceFactor? spread)
    {
        if (spread is null)
            return (_, _) => double.NaN;
        int states = _study.Model.States.Count;
        double[][] root = [.. _estimated.Select((_, row) => Enumerable.Range(0, spread.Columns)
            .Select(column => batch.Column(BatchLayout.AccumulatorColumn + (row < states
            ? (1 + column) * states + row
            : (1 + spread.Columns) * states + column * spread.Extras.Length + _prior.Errors + row - states))[member])
                .ToArray())];
        return (i, j) => Numerics.Vectors.Dot(root[i], root[j]);
    }
}
