using EnsembleRunner.Compilation;
using EnsembleRunner.Models;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Posterior;

/// <summary>
/// The log-likelihood of independent normal or lognormal errors as an accumulator, so that one number comes back for
/// each member.
/// </summary>
internal static class SumOnDevice
{
    public const string Fault =
        "an sd or a lognormal quantity that is not above 0, or a prediction that is not a number";

    public static bool Suits(Experiment experiment) =>
        Array.TrueForAll(experiment.Observed, quantity => quantity.Error.IsPlain && !quantity.IsAveraged);

    /// <summary>The part that no unknown changes, which the sum leaves out.</summary>
    public static double Constant(Experiment experiment) => experiment.Measurements.Sum(one =>
    {
        ErrorModel error = experiment.Observed[one.Quantity].Error;
        return -0.5 * Math.Log(Math.Tau / error.Weight) - (error.IsLognormal ? Math.Log(one.Value) : 0);
    });

    public static List<Problem> Problems(Study study, Experiment experiment)
    {
        Sensors sensors = Sensors.Of(study, [experiment]);
        Signal[] readings = sensors.Signals(values => values, readOnly: true);
        Forcing forcing = new([.. sensors.Scenario.Signals, .. readings, .. sensors.SdSignals()]);
        Node Sum(BoundModel model)
        {
            Node sum = model.Graph.Variable(Symbol.Accumulator, 0);
            foreach ((int i, (Observable quantity, _)) in sensors.All.Index())
            {
                Node reading = forcing.Trajectory(readings[i].Input, model.Graph)!;
                Node sd = sensors.Sd(i, model, forcing.Trajectory);
                Node residual = (reading - quantity.Predicted(model)) / sd;
                Node term = residual * residual * (-0.5 * quantity.Error.Weight) - sd.Apply(Op.Log);
                sum += Node.If(reading.EqualTo(reading), term, model.Graph.Zero);
            }
            return sum;
        }

        return new ProblemBuilder(sensors.Scenario, study.Uncertainty.Names)
        {
            Forcing = forcing,
            Observe = (model, system) => system with
            {
                Accumulators = [new Accumulator(model.Graph.Zero, Sum(model))],
                ReportedAccumulators = 1,
            },
        }.Build();
    }
}
