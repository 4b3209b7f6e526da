using EnsembleRunner.Compilation;
using EnsembleRunner.Models;
using EnsembleRunner.Studies;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Forecasting;

/// <summary>A study's <c>filter</c>: what is estimated, from which prior, and by which equations.</summary>
internal sealed class FilterSetup
{
    private readonly Study _study;
    private readonly Mapping _settings;

    public FilterSetup(Study study)
    {
        _study = study;
        Warnings.AddRange(UnusedKeys.Check(study));
        Sensors = Sensors.Of(study);
        _settings = study.Section(FilterAnalysis.Definition.Verb);
        IsKalman = _settings["method"]?.AsChoice("ekf", "imbedding") != "imbedding";
        string[] listed =
        [
            .. _settings.ItemsOf("estimate").Select(item => study.Model.Settable(item.AsName(), item.Where).Name)
                .Except(study.Model.States),
        ];
        string[] unknowns = _settings["estimate"] is null
            ? [.. study.Uncertainty.Names.Except(study.Model.States)]
            : listed;
        Prior = IsKalman ? new Prior(study) : new Prior(study, unknowns);
        if (IsKalman)
            CheckKalman(listed);
        else if (_settings["transition"] is { } transition)
            throw transition.Error("The method 'imbedding' carries no covariance, so it has no 'transition'.");
        Transition = Transition.Read(_settings, study, Sensors.Times[^1]);
        Estimated = [.. study.Model.States, .. IsKalman ? Prior.Parameters : unknowns];
        Reported = [.. Estimated.Union(study.Recorded)];
        if (!IsKalman && study.Disturbances is not null)
            Warnings.Add("'disturbances' play no part in the method 'imbedding'; 'ekf' takes them into account.");
        Limits = new FilterLimits(study, Estimated, Warnings.Add);
        if (IsKalman)
        {
            Limits.Equalities.ForEach(equality => Prior.Condition(equality, Estimated));
            Warnings.AddRange(Prior.Warnings());
        }
    }

    public Sensors Sensors { get; }

    public Prior Prior { get; }

    public FilterLimits Limits { get; }

    public bool IsKalman { get; }

    public Transition Transition { get; }

    /// <summary>The estimated names that the user knows as parameters, which a summary lists first.</summary>
    public string[] Parameters =>
        [.. Estimated.Where(name => _study.Model.Find(name) is { Role: not Role.State } or { WasParameter: true })];

    /// <summary>
    /// At each time, imbedding gives the reported names, then the weights of the estimated ones, and then what each
    /// sensor should read.
    /// </summary>
    public int ImbeddedOutputs => Reported.Length + Estimated.Length + Sensors.All.Count;

    /// <summary>The states, and then the estimated parameters.</summary>
    public string[] Estimated { get; }

    /// <summary>The estimated names, and then the other recorded ones.</summary>
    public string[] Reported { get; }

    public List<string> Warnings { get; } = [];

    public List<Problem> Problems() => IsKalman ? Kalman(Transition) : Imbedded();

    public List<Problem> Integrated() => Kalman(Transition.Integrated);

    // Each measurement holds until the next of its quantity, and before the first there is none.
    private static IEnumerable<double> Held(IEnumerable<double> values)
    {
        double last = double.NaN;
        foreach (double value in values)
        {
            if (!double.IsNaN(value))
                last = value;
            yield return last;
        }
    }

    private Signal FromStart(Signal signal) => signal.Times[0] == _study.Start
        ? signal
        : signal with { Times = [_study.Start, .. signal.Times], Values = [double.NaN, .. signal.Values] };

    private void CheckKalman(string[] listed)
    {
        if (listed.Except(Prior.Parameters).FirstOrDefault() is { } certain)
            throw _settings.Required("estimate").Error(
                $"The Kalman filter estimates what is uncertain. Give '{certain}' a distribution under 'uncertain'.");
        foreach (Experiment experiment in _study.Experiments)
            experiment.RequireSd("The Kalman filter weighs each measurement by it.");
        if (Prior.Uncertain.Count == 0 && _study.Disturbances is null)
            throw _study.Resolved.Error("With nothing uncertain, the measurements can change nothing. "
                + "Give the study 'uncertain' or 'disturbances'.");
    }

    private List<Problem> Kalman(Transition transition)
    {
        Signal[] readings = Sensors.Signals(values => values, readOnly: true);
        Forcing forcing = new([.. Sensors.Scenario.Signals, .. readings, .. Sensors.SdSignals()]);
        (Node, Node, Node) Measured(int sensor, BoundModel model)
        {
            Observable quantity = Sensors.All[sensor].Quantity;
            Node reading = forcing.Trajectory(readings[sensor].Input, model.Graph)!;
            Node sd = Sensors.Sd(sensor, model, forcing.Trajectory);
            return (quantity.Predicted(model), reading, sd * sd * (1 / quantity.Error.Weight));
        }
        return new ProblemBuilder(Sensors.Scenario with { Disturbances = _study.Disturbances }, Prior.Varied)
        {
            Forcing = forcing,
            Covary = model => Prior.For(model, apart: false),
            Observe = (model, system) => system with
            {
                CovarianceFactor = transition.ApplyTo(system.CovarianceFactor!) with
                {
                    Measured = [.. readings.Select((_, sensor) => Measured(sensor, model))],
                    Reported = [.. Reported.Select(name => Estimate(name, model))],
                    Limits = Limits.For([.. Estimated.Select(name => Estimate(name, model))], model.Graph),
                },
            },
        }.Build();
    }

    private Node Estimate(string name, BoundModel model) =>
        Prior.Parameters.Contains(name) ? model.AtStart(name) : model.Running(name);

    private List<Problem> Imbedded()
    {
        if (Estimated.Length > Imbedding.Largest || _study.Warmup > 0)
            throw _settings.Error($"The method 'imbedding' takes no warm-up, and at most {Imbedding.Largest} states "
                + "and unknowns. Use 'ekf'.");
        _study.RefuseEvents(_settings.Required("method"), "Use 'ekf'.");
        double[,] weights = ImbeddingWeights.Read(_settings["q0"], Estimated);
        Signal[] readings = [.. Sensors.Signals(Held, readOnly: false).Select(FromStart)];
        Forcing forcing = new([.. Sensors.Scenario.Signals, .. readings]);
        OdeSystem Observe(BoundModel model, OdeSystem system)
        {
            (Node, Node, double) Observed(Sensor sensor, Signal reading) => (
                sensor.Quantity.Predicted(model), forcing.Trajectory(reading.Input, model.Graph)!,
                sensor.Quantity.Error.Weight);
            OdeSystem reporting = system with { Outputs = [.. Reported.Select(model.Running)] };
            int unknowns = Estimated.Length - model.States.Length;
            return Imbedding.Of(reporting, unknowns, [.. Sensors.All.Zip(readings, Observed)], (i, j) => weights[i, j]);
        }
        return new ProblemBuilder(Sensors.Scenario, Prior.Varied)
        {
            Forcing = forcing,
            LocatesSwitches = false,
            Observe = Observe,
        }.Build();
    }
}
