using EnsembleRunner.Execution;
using EnsembleRunner.Numerics;
using EnsembleRunner.Sampling;
using EnsembleRunner.Studies;
using MathNet.Numerics.Distributions;

namespace EnsembleRunner.Fitting;

/// <summary>Predicts the validation data from a fit, with intervals from the linearised model and the errors.</summary>
internal sealed class LinearValidation(SolveSession session, FitReport report)
{
    private readonly Dictionary<double, double> _studentReaches = [];

    public Validation Predict() => new([.. session.Study.ValidationData.SelectMany(Rows)]);

    private IEnumerable<ValidationRow> Rows(Experiment experiment)
    {
        ExperimentSolver solver = new(session, experiment, report.Settings, report.Point);
        OutputReader read = solver.Reader(solver.Solve([report.Point]), 0);
        Prediction predicted = new(report.Point.Length);
        foreach (Measurement one in experiment.Measurements)
        {
            solver.Observer.Read(one.Time, one.Quantity, read, predicted);
            ErrorModel error = experiment.Observed[one.Quantity].Error;
            double value = predicted.Value.Value;
            bool isKnown = error.HasSd && !solver.Observer.EstimatesSd(one.Quantity);
            double reach = double.Hypot(OfModel(predicted, error), OfError(predicted, error, one, isKnown));
            yield return new ValidationRow(experiment, one, value, error.Add(value, -reach), error.Add(value, reach));
        }
    }

    // Half the interval that the estimates' uncertainty gives, on the scale on which the error is added.
    private double OfModel(Prediction predicted, ErrorModel error)
    {
        double[] slopes = predicted.Value.Slopes;
        double variance = Math.Max(0, Vectors.Dot(slopes, Vectors.Times(report.Seen, slopes)));
        double sd = Math.Sqrt(variance * report.Intervals.Variance);
        return report.Intervals.Reach * sd / (error.IsLognormal ? predicted.Value.Value : 1);
    }

    private double OfError(Prediction predicted, ErrorModel error, Measurement one, bool isKnown)
    {
        double scale = error.Scale(predicted.Sd.Value, one.Sd)
            * (error.HasSd ? 1 : Math.Sqrt(report.Intervals.Variance));
        double inSds = isKnown ? Probability.NormalQuantile975 : report.Intervals.Reach;
        if (!error.IsStudent)
            return inSds * scale;
        double df = predicted.Df.Value;
        if (!_studentReaches.TryGetValue(df, out double reach))
            _studentReaches[df] = reach = df > 0 ? StudentT.InvCDF(0, 1, df, 0.975) : double.NaN;
        return reach * scale * inSds / Probability.NormalQuantile975;
    }
}
