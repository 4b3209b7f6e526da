using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Models;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Fitting;

/// <summary>
/// One experiment's predictions and their derivatives. Its outputs are each quantity's value, then each one's sd.
/// </summary>
internal sealed class ExperimentSolver
{
    private readonly FitSettings _settings;
    private readonly bool[] _sdVaries;

    public ExperimentSolver(SolveSession session, Experiment experiment, FitSettings settings)
    {
        _settings = settings;
        _sdVaries = new bool[experiment.Observed.Length];
        Experiment = experiment;
        Scenario = experiment.From(session.Study.Start, session.Study.Warmup);
        int unknowns = settings.Unknowns.Length;
        HashSet<int> switching = [];
        List<Problem> problems = new ProblemBuilder(Scenario, settings.Unknowns)
        {
            Observe = Observe,
            Derive = system =>
            {
                switching.UnionWith(Tangents.Switching(system, unknowns));
                return Tangents.Of(system, unknowns);
            },
        }.Build();
        Gradients = new GradientMembers(unknowns, switching, Math.Cbrt(settings.Noise));
        double[] first = settings.Clamp(settings.First);
        Workload = session.Plan(problems, [.. first, .. settings.Units(first)], explores: true);
    }

    public Experiment Experiment { get; }

    public Scenario Scenario { get; }

    public GradientMembers Gradients { get; }

    public Workload Workload { get; }

    public OdeSystem Observe(BoundModel model, OdeSystem system)
    {
        Node[] outputs = Experiment.ValuesAndSds(model);
        for (int i = 0; i < _sdVaries.Length; i++)
            _sdVaries[i] = Graph.Reachable([outputs[_sdVaries.Length + i]])
                .Exists(node => node.Symbol is Symbol.Value or Symbol.State);
        return system with { Outputs = outputs };
    }

    /// <summary>Adds the measurements up to a time to a misfit.</summary>
    /// <param name="misfit">The misfit.</param>
    /// <param name="until">The last time that counts.</param>
    /// <param name="read">
    /// Gives an output and its derivatives from the measurement's place in time and the output's.
    /// </param>
    public void AddTo(Misfit misfit, double until, Func<int, int, double[], double> read)
    {
        double[] slopes = new double[_settings.Unknowns.Length], sdSlopes = new double[slopes.Length];
        misfit.BeginExperiment(Experiment.Observed.Length);
        foreach (Measurement measurement in Experiment.Measurements.TakeWhile(
            measurement => Experiment.Times[measurement.Time] <= until))
        {
            double[] ofSd = _sdVaries[measurement.Quantity] ? sdSlopes : [];
            double predicted = read(measurement.Time, measurement.Quantity, slopes);
            double sd = read(measurement.Time, _sdVaries.Length + measurement.Quantity, ofSd);
            misfit.Add(Experiment.Observed[measurement.Quantity], measurement, predicted, slopes, sd, ofSd);
        }
    }

    /// <summary>
    /// The reader for <see cref="AddTo"/> of one point of a solved batch. Past a failure it gives NaN.
    /// </summary>
    public Func<int, int, double[], double> Reader(Batch batch, int point)
    {
        int outputs = 2 * Experiment.Observed.Length, reached = Gradients.Reached(batch, point);
        return (time, output, slopes) =>
            time < reached ? Gradients.Read(batch, point, 2 * outputs * time + output, outputs, slopes) : double.NaN;
    }
}
