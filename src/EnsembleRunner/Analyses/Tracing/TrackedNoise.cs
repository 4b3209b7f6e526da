using MathNet.Numerics.LinearAlgebra;

namespace EnsembleRunner.Tracing;

/// <summary>
/// The covariance of a tracked estimate. One measurement's error enters every window that holds it, so the residuals
/// are not independent, and the inverse P of the normal matrix is not the covariance. That is P C P, where C is the
/// covariance of the gradient.
/// </summary>
/// <param name="settings">The study.</param>
/// <param name="data">Its recording, with or without the gaps bridged.</param>
/// <param name="forgetting">What each window multiplies the weights of the earlier ones by.</param>
internal sealed class TrackedNoise(TracerSettings settings, Recording data, double forgetting)
{
    // With less than this share of the noise left in the residuals, they are only rounding.
    private const double MinShareLeft = 1e-3;

    // Noise in a zone's changes shrinks its volume by the noise's share of them, and the covariance does not show it.
    private const double MaxShareOfNoise = 1.0 / 3;

    private readonly ZoneNoise[] _zones =
        [.. settings.Building.Each.Select(zone => new ZoneNoise(settings, zone, forgetting))];

    private readonly SlopeFeedback? _feedback =
        settings.Formulation == Formulation.ExactDifference ? new(settings.Building, data, forgetting) : null;

    /// <summary>Forgets a little, and adds the window between two rows.</summary>
    public void Add(TracerBalance window, int firstRow, int lastRow)
    {
        foreach (ZoneNoise zone in _zones)
            zone.Add(window, firstRow, lastRow);
        _feedback?.Add(window, firstRow, lastRow);
    }

    /// <summary>
    /// The covariance of the unknowns. It is null if the residuals cannot measure the noise, or if that hides a volume.
    /// </summary>
    public Matrix<double>? Covariance(double[] point, double[,] precision, double sumOfSquares)
    {
        Matrix<double> ofGradient = Matrix<double>.Build.Dense(point.Length, point.Length);
        double expected = 0;
        foreach (ZoneNoise zone in _zones)
        {
            ofGradient += zone.GradientCovariance(point);
            expected += zone.ExpectedSumOfSquares(point);
        }

        // The estimate absorbs a part of the noise, as lost degrees of freedom do in plain least squares.
        Matrix<double> inverse = Matrix<double>.Build.DenseOfArray(precision);
        Matrix<double> absorbed = inverse * ofGradient;
        double left = expected - absorbed.Trace();
        if (!(left > MinShareLeft * expected))
            return null;
        double variance = sumOfSquares / left;
        foreach ((int volume, ZoneNoise zone) in _zones.Index())
        {
            if (variance * zone.ChangeSquared * precision[volume, volume] > MaxShareOfNoise)
                return null;
        }
        Matrix<double> covariance = absorbed * inverse * variance;
        return _feedback?.Amplify(covariance, inverse) ?? covariance;
    }
}
