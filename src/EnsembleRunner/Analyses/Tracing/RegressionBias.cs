using EnsembleRunner.Numerics;

namespace EnsembleRunner.Tracing;

/// <summary>Warns of the two biases that a regression on mass balances has: from noise, and from long steps.</summary>
internal sealed class RegressionBias(
    TracerSettings settings, MassBalances balances, double[] point, IncrementalQr squares)
{
    private const double TolerableBias = 0.02;

    private readonly Building _building = settings.Building;

    public void Warn(List<TracerBalance> windows, Action<string> warn)
    {
        string subject = settings.Refines ? "the table 'tracked'" : "the estimates, and their errors leave that out";
        string refine = settings.Refines ? "" : ", or set 'refine: true'";
        if (BiasFromNoise(windows) is > TolerableBias and var noise)
        {
            warn(Invariant($"Noise in the concentrations may make a volume about {100 * noise:0}% too small. ")
                + $"This bias is in {subject}. Lengthen 'interval'{refine}.");
        }
        if (BiasFromSteps() > TolerableBias)
        {
            warn("The samples are too far apart for this formulation, beside the zones' time constants. "
                + $"This bias is in {subject}. Use 'formulation: exact-integral'{refine}.");
        }
    }

    // Noise in a regressor shrinks its coefficient, the volume, by the noise's share of the regressor's variance.
    // The residuals measure that noise, and the covariance is the inverse of that variance.
    private double BiasFromNoise(List<TracerBalance> windows)
    {
        double[,] covariance = Regression.Precision(squares, settings.Constraints).Covariance;
        double worst = 0;
        foreach (int zone in _building.Each)
        {
            double sumOfSquares = windows.Sum(
                window => Math.Pow(balances.Residual(window, zone, point), 2) * balances.Weight(window, zone));
            double noise = sumOfSquares * covariance[zone, zone];
            if (noise > 0)
                worst = Math.Max(worst, noise / (noise + point[zone] * point[zone]));
        }
        return worst;
    }

    // The leading error of Euler's rule or the trapezoid rule in the zone that mixes fastest.
    private double BiasFromSteps()
    {
        double turnover = balances.UsualStep * _building.Each.Max(zone => _building.Outflow(point, zone) / point[zone]);
        return settings.Formulation switch
        {
            Formulation.Difference => turnover / 2,
            Formulation.Trapezoid => turnover * turnover / 12,
            _ => 0,
        };
    }
}
