namespace EnsembleRunner.Execution;

internal enum ReferenceQuality
{
    /// <summary>The reference can be believed.</summary>
    Measured,

    /// <summary>The quantity is zero but for the solver's noise, as a balance is, so it has no peak.</summary>
    Noise,

    /// <summary>Tighter solves disagree with each other too.</summary>
    Unsettled,
}

/// <summary>What the self-check found for one quantity, with its peak in each member.</summary>
internal sealed record QuantityError(CheckedQuantity Quantity, Deviation? Deviation, double[] Peaks)
{
    public ReferenceQuality Quality { get; init; }

    /// <summary>NaN where there is nothing to measure.</summary>
    public double Error => Quality == ReferenceQuality.Noise || Deviation is null ? double.NaN : Deviation.Error;
}
