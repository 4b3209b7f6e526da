using EnsembleRunner.Models;
using EnsembleRunner.Studies;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Forecasting;

/// <summary>How a filter or a forecast carries its covariance: with the true Jacobian, or with a frozen one.</summary>
internal sealed record Transition(bool IsFrozen, double? Step)
{
    public static readonly Transition Integrated = new(false, null);

    /// <param name="settings">The verb's section.</param>
    /// <param name="study">Its study.</param>
    /// <param name="end">When the run ends.</param>
    public static Transition Read(Mapping settings, Study study, double end)
    {
        if (settings["transition"]?.AsChoice("integrated", "frozen") != "frozen")
            return Integrated;
        if (settings["step"] is not { } given)
            return new Transition(true, null);
        double step = study.Clock.PositiveDuration(given);
        return (end - study.Start) / step < OutputTimes.MaxCount
            ? new Transition(true, step)
            : throw given.Mismatch($"long enough for at most {OutputTimes.MaxCount} steps");
    }

    public CovarianceFactor ApplyTo(CovarianceFactor factor) => factor with { IsFrozen = IsFrozen, FrozenStep = Step };
}
