using EnsembleRunner.Models;

namespace EnsembleRunner.Studies;

/// <summary>A quantity that is measured.</summary>
/// <param name="Name">Its name, or its expression as written.</param>
/// <param name="Value">The expression.</param>
/// <param name="Error">The model of its errors.</param>
/// <param name="Where">Where the study names it.</param>
internal sealed record Observable(string Name, Expression Value, ErrorModel Error, Location Where)
{
    /// <summary>The length of the period that a measurement is the mean of, or 0 for a value at one time.</summary>
    public double Average { get; init; }

    /// <summary>What that mean is weighted by, such as a flow.</summary>
    public Expression? WeightedBy { get; init; }

    public bool IsAveraged => Average > 0;

    /// <summary>The model's value at one time, on the scale on which the error is added.</summary>
    public Node Predicted(BoundModel model) => Error.Level(model.Build(Value));

    /// <summary>The expression of the error's sd. It is 1 if there is none, or if each row has its own.</summary>
    public Node Sd(BoundModel model) => Error.Sd is null ? model.Graph.One : model.Build(Error.Sd);
}
