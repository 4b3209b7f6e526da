using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>A step with no error control. <see cref="FixedSteps{T, TModel, TStep, TWatcher}"/> drives it.</summary>
internal unsafe interface IFixedStep
{
    /// <summary>The first workspace row that neither the model nor the step uses.</summary>
    static abstract int End { get; }

    /// <inheritdoc cref="IStepper{T}.InterleaveCount"/>
    static abstract int InterleaveCount { get; }

    /// <summary>Whether the step reads <see cref="Row.Time"/>.</summary>
    static abstract bool IsTimeDependent { get; }

    /// <summary>Whether <see cref="Take"/> steps a second workspace too, with the two's instructions in turn.</summary>
    static abstract bool IsPaired { get; }

    /// <summary>
    /// Whether <see cref="Take"/> goes on to <see cref="Row.EndOfRun"/>, with the states in registers.
    /// </summary>
    static abstract bool TakesRuns { get; }

    /// <summary>Computes the terms that depend on the step's size, which is in <see cref="Row.Proposal"/>.</summary>
    static abstract void Size(double* work, double* unused, double* none);

    /// <summary>Adds one step to the states.</summary>
    static abstract void Take(double* work, double* second, double* none);
}
