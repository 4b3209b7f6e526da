using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Models;
using EnsembleRunner.Results;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Posterior;

/// <summary>The log-likelihood of a study's data, summed on the device. Each experiment is one batch.</summary>
internal sealed class Likelihood : IDisposable
{
    private readonly Study _study;
    private readonly DeviceChoice _devices;
    private readonly BatchSolver[] _experiments;
    private readonly double _constant;

    public Likelihood(SolveSession session, double[] nominal, int population)
    {
        _study = session.Study;
        Workload[] workloads =
            [.. _study.Experiments.Select(experiment => session.Plan(Problems(experiment), nominal, explores: true))];
        _devices = session.ChooseDevices(workloads[0], population);
        _experiments = Array.ConvertAll(workloads, workload => session.SolverFor(workload, _devices));
        _constant = _study.Experiments.Sum(
            experiment => experiment.Measurements.Sum(one => Constant(experiment.Observed[one.Quantity], one.Value)));
    }

    public string Device => _devices.Devices[0].Name;

    /// <summary>Gives each member's log-likelihood, or why it has none.</summary>
    public (double Log, string? Fault)[] Of(IReadOnlyList<double[]> members)
    {
        (double Log, string? Fault)[] found = [.. members.Select(_ => (_constant, (string?)null))];
        foreach (BatchSolver experiment in _experiments)
        {
            Batch batch = experiment.Solve(members);
            for (int i = 0; i < found.Length; i++)
            {
                double log = found[i].Log + batch.Column(BatchLayout.AccumulatorColumn)[i];
                string? fault = found[i].Fault ?? FaultOf(batch, i, experiment.Workload, log);
                found[i] = (fault is null ? log : double.NegativeInfinity, fault);
            }
        }
        return found;
    }

    public void Dispose() => _devices.Dispose();

    // The part of a measurement's log density that no unknown changes.
    private static double Constant(Observable quantity, double measured) =>
        -0.5 * Math.Log(Math.Tau / quantity.Weight) - (quantity.IsLognormal ? Math.Log(measured) : 0);

    private string? FaultOf(Batch batch, int member, Workload workload, double log)
    {
        int status = batch.Reports[member];
        if (status != Status.Ok)
            return Failure.NameOf(status, _study.Model);
        if (batch.Reported(ReportField.OutputsRecorded)[member] < workload.Run.Schedule.OutputTimes)
            return "an event that stops the member before its last measurement";
        return double.IsFinite(log)
            ? null
            : "an sd or a lognormal quantity that is not above 0, or a prediction that is not a number";
    }

    private List<Problem> Problems(Experiment experiment)
    {
        Sensors sensors = Sensors.Of(_study, [experiment]);
        Signal[] readings = sensors.Signals(values => values, readOnly: true);
        Forcing forcing = new([.. sensors.Scenario.Signals, .. readings]);
        Node Term(Observable quantity, Signal signal, BoundModel model)
        {
            Node reading = forcing.Trajectory(signal.Input, model.Graph)!, sd = model.Build(quantity.Sd!),
                residual = (reading - quantity.Predicted(model)) / sd;
            return Node.If(reading.EqualTo(reading), residual * residual * (-0.5 * quantity.Weight) - sd.Apply(Op.Log),
                model.Graph.Zero);
        }
        return new ProblemBuilder(sensors.Scenario, _study.Uncertainty.Names)
        {
            Forcing = forcing,
            Observe = (model, system) => system with
            {
                Accumulators = [new Accumulator(
                    model.Graph.Zero, sensors.All.Zip(
                        readings, (sensor, reading) => Term(sensor.Quantity, reading, model))
                    .Aggregate(model.Graph.Variable(Symbol.Accumulator, 0), (sum, term) => sum + term))],
                ReportedAccumulators = 1,
            },
        }.Build();
    }
}
