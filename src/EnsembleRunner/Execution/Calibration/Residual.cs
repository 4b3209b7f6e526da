using EnsembleRunner.Studies;

namespace EnsembleRunner.Execution;

/// <summary>One measurement beside its prediction.</summary>
/// <param name="Experiment">Its experiment.</param>
/// <param name="Measured">The measurement.</param>
/// <param name="Predicted">The model's value.</param>
internal sealed record Residual(Experiment Experiment, Measurement Measured, double Predicted)
{
    /// <summary>The error in units of its scale.</summary>
    public required double Standardised { get; init; }

    /// <summary>Its innovation, changed so that it is standard normal if the error model holds.</summary>
    public required double Score { get; init; }

    /// <summary>For a censored cell, the square that its score is expected to have.</summary>
    public required double ExpectedSquare { get; init; }

    /// <summary>The derivatives by which the score falls, if it pulls as in least squares.</summary>
    public required double[] Slopes { get; init; }

    /// <summary>The size of a score that is no error of measurement, as the solver or rounding would give.</summary>
    public required double Negligible { get; init; }

    /// <summary>Whether the error's size is stated, and not estimated.</summary>
    public required bool HasKnownSd { get; init; }

    public Observable Quantity => Experiment.Observed[Measured.Quantity];

    public double Time => Experiment.Times[Measured.Time];

    /// <summary>Measured less modelled, which a censored cell does not have.</summary>
    public double Difference => Measured.IsCensored ? double.NaN : Measured.Value - Predicted;
}
