using EnsembleRunner.Execution;
using EnsembleRunner.Results;
using EnsembleRunner.Sampling;
using MathNet.Numerics.Distributions;

namespace EnsembleRunner.Fitting;

/// <summary>How wide a fit's 95% intervals are, given how well the size of the errors is known.</summary>
internal sealed class Intervals
{
    private const double MaxRelativeSd = 2;

    private readonly FitSettings _settings;
    private readonly bool[] _movesPredictions;

    // By how many of its standard errors the estimate of an sd is too low.
    private readonly double _bias;

    /// <param name="settings">The fit.</param>
    /// <param name="best">Its optimum.</param>
    /// <param name="estimatesErrors">Whether an sd or a correlation time is among the unknowns.</param>
    public Intervals(FitSettings settings, Misfit best, bool estimatesErrors)
    {
        _settings = settings;
        _movesPredictions = best.MovesPredictions;
        int freedom = settings.DegreesOfFreedom;
        Variance = settings.HasSd ? 1 : freedom > 0 ? best.SumOfSquares / freedom : double.NaN;
        Reach = Probability.NormalQuantile975;
        if (!settings.HasSd && freedom > 0)
            Reach = StudentT.InvCDF(0, 1, freedom, 0.975);
        if (!settings.HasSd || !estimatesErrors)
            return;

        // The most likely sd is too small by the freedom that the fit has used, and is itself uncertain.
        int used = Math.Max(0, settings.FreeUnknowns - _movesPredictions.Count(moves => !moves));
        double count = Math.Max(best.EffectiveCount, used + 1);
        Reach = StudentT.InvCDF(0, 1, count - used, 0.975) * Math.Sqrt(count / (count - used));
        _bias = used / Math.Sqrt(2 * count);
    }

    /// <summary>What the inverse of the information is multiplied by.</summary>
    public double Variance { get; }

    /// <summary>How many standard deviations an interval reaches each way.</summary>
    public double Reach { get; }

    /// <summary>Whether an unknown changes only an error model.</summary>
    public bool IsOfErrors(int unknown) => !_movesPredictions[unknown];

    /// <summary>Whether such an unknown is not even known to a factor of fifty.</summary>
    public bool IsVague(int unknown, Estimates estimates) =>
        IsOfErrors(unknown) && estimates.Sd(unknown) / estimates.Values[unknown] > MaxRelativeSd && IsPositive(unknown);

    public Estimates Around(double[] point, double[,] covariance)
    {
        Estimates estimates = Estimates.Normal(
            _settings.Unknowns, point, (i, j) => covariance[i, j] * Variance, Reach, _settings.Low, _settings.High);

        // The estimate of an error's size or memory is skewed, and its logarithm hardly is.
        for (int k = 0; k < point.Length; k++)
        {
            double relative = estimates.Sd(k) / point[k];
            if (IsVague(k, estimates))
                estimates.Quantiles[k][0] = estimates.Quantiles[k][2] = double.NaN;
            if (!IsOfErrors(k) || relative is not (> 0 and <= MaxRelativeSd) || !IsPositive(k))
                continue;
            double below = Reach - Math.Min(_bias, 1), above = Reach + _bias;
            estimates.Quantiles[k][0] = Math.Max(_settings.Low[k], point[k] * Math.Exp(-below * relative));
            estimates.Quantiles[k][2] = Math.Min(_settings.High[k], point[k] * Math.Exp(above * relative));
        }
        return estimates;
    }

    // An unknown that starts at 0 or below, such as the logarithm of an sd, is on a scale of its own.
    private bool IsPositive(int unknown) => _settings.First[unknown] > 0;
}
