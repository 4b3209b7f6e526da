using EnsembleRunner.Studies;

namespace EnsembleRunner.Execution;

/// <summary>Says why a measurement has no likelihood.</summary>
internal static class MisfitFault
{
    public static string Describe(Experiment experiment, Measurement one, Prediction predicted)
    {
        Observable quantity = experiment.Observed[one.Quantity];
        string name = $"'{Spelling.Shorten(quantity.Name)}'";
        string when = Invariant($"at t = {experiment.Times[one.Time]:G9}");
        return $"{experiment.RowOf(one)}: {Reason(quantity, name, when, predicted)}";
    }

    private static string Reason(Observable quantity, string name, string when, Prediction predicted)
    {
        ErrorModel error = quantity.Error;
        double value = predicted.Value.Value;
        string MustBePositive(string key, Dual number) =>
            Invariant($"the {key} of {name} is {number.Value:G6} {when}, and must be above 0.");

        if (!double.IsFinite(value))
            return $"the model has no value of {name} {when}."
                + (quantity.WeightedBy is null ? "" : " Its weight may be 0.");
        if (!(predicted.Sd.Value > 0))
            return MustBePositive("sd", predicted.Sd) + " Add a constant to the sd, or remove the row.";
        if (error.IsLognormal && value <= 0)
        {
            return Invariant($"the model gives {name} as {value:G6} {when}, and a lognormal error needs a value ")
                + "above 0. Use a normal error, or remove the row.";
        }
        if (error.CorrelationTime is not null && !(predicted.CorrelationTime.Value > 0))
            return MustBePositive("correlation_time", predicted.CorrelationTime);
        if (error.IsStudent && !(predicted.Df.Value > 0))
            return MustBePositive("df", predicted.Df);
        return Invariant($"the model gives {name} as {value:G6} {when}, which is too far off to compare.");
    }
}
