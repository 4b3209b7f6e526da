using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>
/// An embedded Runge-Kutta pair whose last stage is the next step's first. Its slopes are vectors that lie one after
/// another from <see cref="IModel.End"/>. <see cref="ExplicitRungeKutta{T, TModel, TPair}"/> drives it.
/// </summary>
internal interface IExplicitPair<T>
    where T : struct, ILanes<T>
{
    /// <summary>How many vectors the slopes need. A slope may take the place of one that is no longer read.</summary>
    static abstract int SlopeVectors { get; }

    /// <summary>Which of those vectors holds the rates at the start of the step.</summary>
    static abstract int FirstSlope { get; }

    /// <summary>Which of those vectors holds the rates at the end of the step.</summary>
    static abstract int LastSlope { get; }

    /// <summary>Computes and counts the slopes after the first. The new states go to <paramref name="z"/>.</summary>
    static abstract void TakeStages(Rows<T> w, Rows<T> z, T time, T step);

    /// <summary>
    /// One state's error, except for a factor that all states share. <paramref name="k"/> begins at that state's row
    /// of the slopes. It must be inlined, since it is the body of a loop.
    /// </summary>
    static abstract T Error(Rows<T> k, T before, T after, T step);

    /// <summary>
    /// What raises the order of one state's cubic interpolant, as <see cref="Dense.Hermite{T}"/> takes it. A pair of
    /// order 3 needs none. It must be inlined too.
    /// </summary>
    static abstract T Bulge(Rows<T> k, T step);

    /// <summary>Turns the sum of the squared, weighted errors into their mean, and applies the shared factor.</summary>
    static abstract T MeanSquare(T sum, T step);

    /// <summary>The factor for the next step, from the controller with this pair's gains.</summary>
    static abstract T StepFactor(Rows<T> w, T accepted, T error);
}
