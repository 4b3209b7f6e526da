namespace EnsembleRunner.Forecasting;

/// <summary>
/// A filter's innovations, each in units of its predicted sd. If all is well they are standard normal.
/// </summary>
internal sealed class Innovations(double logLikelihood)
{
    // A mean square is suspect this many of its standard errors above 1, and at no less than the second figure.
    private const double StandardErrors = 4, MinExcess = 1.5;

    private readonly List<(double Time, double Square)> _taken = [];
    private int _skipped;

    public double LogLikelihood => logLikelihood;

    public double MeanSquare => _taken.Sum(one => one.Square) / _taken.Count;

    /// <param name="time">The measurement's time.</param>
    /// <param name="innovation">The measurement less its prediction.</param>
    /// <param name="sd">The predicted standard deviation of that.</param>
    public void Add(double time, double innovation, double sd)
    {
        double square = innovation * innovation / (sd * sd);
        if (double.IsFinite(square))
            _taken.Add((time, square));
        else
            _skipped++;
    }

    /// <summary>
    /// One measurement's term of the log-likelihood, or null if it cannot be used. <c>logStretch</c> is the logarithm
    /// of how much longer a step is on the measurement's scale than on the innovation's.
    /// </summary>
    public static double? LogDensity(double innovation, double sd, double logStretch)
    {
        double square = innovation * innovation / (sd * sd);
        return double.IsFinite(square) ? -0.5 * (square + Math.Log(Math.Tau * sd * sd)) - logStretch : null;
    }

    public IEnumerable<string> Warnings()
    {
        static bool Suspect(double meanSquare, int count) =>
            meanSquare > Math.Max(MinExcess, 1 + StandardErrors * (Math.Sqrt(2.0 / count) + 2.0 / count));

        if (_skipped > 0)
            yield return $"{Counted(_skipped, "measurement")} could not be used, since the prediction or its sd was "
                + "not a usable number.";
        int third = _taken.Count / 3;
        double early = _taken.Take(third).Sum(one => one.Square) / third,
            late = _taken.TakeLast(third).Sum(one => one.Square) / third;
        if (Suspect(late, third) && late > 4 * early)
        {
            yield return Invariant($"The filter is diverging: from t = {_taken[^third].Time:G6} its innovations are ")
                + Invariant($"{Math.Sqrt(late):G3} times as large as it expects. ")
                + "It is overconfident; add 'disturbances', or mend the model.";
        }
        else if (Suspect(MeanSquare, _taken.Count))
        {
            yield return "The filter is overconfident: "
                + Invariant($"its innovations are {Math.Sqrt(MeanSquare):G3} times as large as it expects. ")
                + "Widen the priors or the sd, or add 'disturbances'.";
        }
    }
}
