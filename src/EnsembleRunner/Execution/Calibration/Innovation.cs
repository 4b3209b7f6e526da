using EnsembleRunner.Studies;

namespace EnsembleRunner.Execution;

/// <summary>
/// What is new in each measurement of one quantity: its error, less what the error before it foretold. Correlated
/// errors are a first-order autoregression in continuous time, so these innovations are independent.
/// </summary>
internal sealed class Innovation(ErrorModel error, int unknowns)
{
    private readonly double[] _standardisedSlopes = new double[unknowns];
    private double _lastTime = double.NegativeInfinity;

    /// <summary>The whole error, in units of its scale.</summary>
    public double Standardised { get; private set; }

    /// <summary>The innovation, in units of its own scale.</summary>
    public double Value { get; private set; }

    public double Scale { get; private set; }

    /// <summary>The correlation with the error before.</summary>
    public double Correlation { get; private set; }

    /// <summary>By how many of its scales the expected value moves when the prediction rises by 1.</summary>
    public double Stretch { get; private set; }

    /// <summary>The derivatives of the expected value, divided by the scale.</summary>
    public double[] MeanSlopes { get; } = new double[unknowns];

    /// <summary>The derivatives of the scale's logarithm.</summary>
    public double[] LogScaleSlopes { get; } = new double[unknowns];

    public bool ScaleVaries { get; private set; }

    /// <summary>Moves on to the quantity's next measurement.</summary>
    public void Advance(Measurement measured, double time, Prediction predicted)
    {
        (Dual value, Dual sd, Dual memory) = (predicted.Value, predicted.Sd, predicted.CorrelationTime);
        bool isCorrelated = error.CorrelationTime is not null, follows = isCorrelated && double.IsFinite(_lastTime);
        double scale = sd.Value > 0 ? error.Scale(sd.Value, measured.Sd) : double.NaN;
        double gap = error.IsLognormal ? Math.Log(measured.Value / value.Value) : measured.Value - value.Value;
        double z = gap / scale, last = follows ? Standardised : 0;
        double stretch = 1 / (error.IsLognormal ? scale * value.Value : scale);

        // The share of the variance that is new is 1 - rho^2, and must keep its digits for a short gap.
        double spans = 0, rho = 0, fresh = 1;
        if (follows)
        {
            spans = memory.Value > 0 ? (time - _lastTime) / memory.Value : double.NaN;
            rho = Math.Exp(-spans);
            fresh = spans > 1 ? 1 - rho * rho : 2 * rho * Math.Sinh(spans);
        }
        double root = Math.Sqrt(fresh);

        for (int k = 0; k < MeanSlopes.Length; k++)
        {
            double ofLevel = stretch * value.Slopes[k], ofLogSd = sd.Slopes[k] / sd.Value;
            double ofRho = rho > 0 ? rho * spans * memory.Slopes[k] / memory.Value : 0;
            double ofLast = follows ? _standardisedSlopes[k] : 0;
            MeanSlopes[k] = (ofLevel + rho * (last * ofLogSd + ofLast) + last * ofRho) / root;
            LogScaleSlopes[k] = ofLogSd - rho * ofRho / fresh;
            _standardisedSlopes[k] = -ofLevel - z * ofLogSd;
        }
        Standardised = z;
        Value = (z - rho * last) / root;
        Scale = scale * root;
        Correlation = rho;
        Stretch = stretch / root;
        ScaleVaries = sd.Varies || (isCorrelated && memory.Varies);
        _lastTime = time;
    }
}
