using EnsembleRunner.Models;

namespace EnsembleRunner.Studies;

/// <summary>One course of events to solve: a study's own, or that of one of its experiments.</summary>
/// <param name="Model">The model, with the values that are set.</param>
/// <param name="Signals">The inputs that series give.</param>
/// <param name="Times">The output times.</param>
/// <param name="Warmup">How long to run before the start: 0 for not at all, infinite for to a steady state.</param>
internal sealed record Scenario(Model Model, IReadOnlyList<Signal> Signals, OutputTimes Times, double Warmup)
{
    public Disturbances? Disturbances { get; init; }

    /// <summary>The factor of each input whose series has a <c>scale</c>.</summary>
    public Dictionary<string, Expression> Scales => SeriesScales.Of(Signals);

    /// <summary>The names whose values are the scenario's own, even where the members vary them.</summary>
    public IReadOnlyCollection<string> Fixed { get; init; } = [];
}
