using EnsembleRunner.Execution;

namespace EnsembleRunner.Tracing;

/// <summary>Says when the simulated concentrations miss the measured ones in long streaks.</summary>
internal static class TracerMisfit
{
    // Less than this share of the concentrations' range is no misfit. Without a refinement, the simulation starts from
    // a noisy measurement and was not fitted to the others, so it misses more.
    private const double MinShare = 1e-3, MinShareUnrefined = 0.03;

    public static IEnumerable<string> Warnings(IReadOnlyList<Residual> residuals, TracerSettings settings)
    {
        if (residuals.Count == 0 || Streaks.In(Streaks.Series(residuals)) is not { } streaks)
            yield break;
        double range = residuals.Max(one => one.Measured.Value) - residuals.Min(one => one.Measured.Value);
        double rmse = Scores.Rmse(residuals.Select(one => one.Difference));
        if (rmse < (settings.Refines ? MinShare : MinShareUnrefined) * range)
            yield break;
        string ofBackground = settings.EstimatesBackground
            ? "The background may change with time"
            : Invariant($"The background may not be {settings.Background:G6}, so try 'background: estimate'");
        yield return Invariant($"The model misses its data in streaks, with an RMSE of {rmse:G3}. The estimates may ")
            + Invariant($"be far off, and their sd is at least {streaks.Widening:G2} times too small. ")
            + $"{ofBackground}. Other causes are flows that change, a zone that is not well mixed, "
            + "and a sensor that drifts.";
    }
}
