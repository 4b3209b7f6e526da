using EnsembleRunner.Kernels.Members;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>A step with no error control. <see cref="FixedSteps{T, TModel, TStep}"/> drives it.</summary>
internal unsafe interface IFixedStep
{
    /// <summary>The first workspace row that neither the model nor the step uses.</summary>
    static abstract int End { get; }

    /// <inheritdoc cref="IStepper{T}.Ways"/>
    static abstract int Ways { get; }

    /// <summary>Whether the step reads <see cref="Row.Time"/>.</summary>
    static abstract bool Drifts { get; }

    /// <summary>Adds to the states one step of <see cref="Row.Proposal"/>. Both addresses are theirs.</summary>
    static abstract void Take(double* work, double* state, double* result);
}
