using EnsembleRunner.Models;

namespace EnsembleRunner.Studies;

/// <summary>A quantity that is measured, and the model of its errors.</summary>
/// <param name="Name">Its name, or its expression as written.</param>
/// <param name="Value">The expression.</param>
/// <param name="Sd">The error's standard deviation, if it is given; of the logarithm if the error is lognormal.</param>
/// <param name="IsLognormal">Whether the error is a factor.</param>
/// <param name="Weight">What its squared residuals are multiplied by.</param>
/// <param name="Where">Where the study names it.</param>
internal sealed record Observable(
    string Name, Expression Value, Expression? Sd, bool IsLognormal, double Weight, Location Where)
{
    /// <summary>The model's value on the scale on which the error is normal.</summary>
    public Node Predicted(BoundModel model) => IsLognormal ? model.Build(Value).Apply(Op.Log) : model.Build(Value);
}
