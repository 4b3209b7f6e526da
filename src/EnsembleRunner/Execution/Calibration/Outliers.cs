using EnsembleRunner.Numerics;
using EnsembleRunner.Sampling;
using MathNet.Numerics.Distributions;

namespace EnsembleRunner.Execution;

/// <summary>
/// Finds outliers by leaving out the most suspect residual, again and again, as in Rosner's (1983) test. One outlier
/// pulls the fit and widens the others' scatter, so each is judged by the linearised fit without it.
/// </summary>
internal sealed class Outliers
{
    // The chance that sound data are said to have an outlier.
    private const double FalseAlarm = 1e-3;

    private const int MaxSuspects = 20, ResidualsForEachSuspect = 5;
    private const double MaxLeverage = 0.99, MinFreedom = 2;

    private readonly IReadOnlyList<Residual> _residuals;
    private readonly double[] _scores, _leverages;
    private readonly double[][] _covariance;
    private readonly bool[] _isOut;
    private readonly int[] _groups;
    private readonly int _groupCount;

    /// <param name="residuals">All the residuals.</param>
    /// <param name="covariance">That of the unknowns, for scores of variance 1. It is empty without slopes.</param>
    public Outliers(IReadOnlyList<Residual> residuals, double[][] covariance)
    {
        _residuals = residuals;
        _covariance = Array.ConvertAll(covariance, row => row.ToArray());
        _scores = [.. residuals.Select(one => one.Score)];
        _leverages = [.. residuals.Select(one => Vectors.Dot(one.Slopes, Pull(one)))];
        _isOut = new bool[residuals.Count];
        List<string> names = [.. residuals.Select(one => one.Quantity.Name).Distinct()];
        _groups = [.. residuals.Select(one => names.IndexOf(one.Quantity.Name))];
        _groupCount = names.Count;
        Others = residuals;
        Search();
    }

    public IReadOnlyList<Residual> Found { get; private set; } = [];

    /// <summary>The other residuals, with the scores that a fit to them alone would leave.</summary>
    public IReadOnlyList<Residual> Others { get; private set; }

    private double[] Pull(Residual one) => one.Slopes.Length == 0 ? [] : Vectors.Times(_covariance, one.Slopes);

    private void Search()
    {
        List<int> suspects = [];
        int most = Math.Clamp(_residuals.Count / ResidualsForEachSuspect, 1, MaxSuspects);
        while (suspects.Count < most && MostSuspect() is >= 0 and int suspect)
        {
            double deleted = Studentised(suspect);
            suspects.Add(suspect);
            LeaveOut(suspect);
            if (!IsOutlier(suspect, deleted))
                continue;
            Found = [.. suspects.Where(i => i == suspect || IsOutlier(i, _scores[i] / Math.Sqrt(1 + _leverages[i])))
                .Order().Select(i => _residuals[i])];
            Others = [.. _residuals.Select((one, i) => one with { Score = _scores[i] }).Where((_, i) => !_isOut[i])];
        }
    }

    private double Studentised(int i) => _scores[i] / Math.Sqrt(1 - Math.Clamp(_leverages[i], 0, MaxLeverage));

    private int MostSuspect()
    {
        (double Sd, double Freedom)[] scatters = Scatters();
        (int place, double largest) = (-1, 0);
        for (int i = 0; i < _scores.Length; i++)
        {
            double size = Math.Abs(Studentised(i)) / Yardstick(i, scatters[_groups[i]].Sd);
            if (!_isOut[i] && _leverages[i] < MaxLeverage && size > largest)
                (place, largest) = (i, size);
        }
        return place;
    }

    // Errors that are smaller than stated make no outliers.
    private double Yardstick(int i, double scatter) =>
        Math.Max(Math.Max(scatter, _residuals[i].Negligible), _residuals[i].HasKnownSd ? 1 : 0);

    private bool IsOutlier(int i, double deleted)
    {
        (double scatter, double freedom) = Scatters()[_groups[i]];
        double tail = FalseAlarm / 2 / _residuals.Count, size = Math.Abs(deleted) / Yardstick(i, scatter);
        if (_residuals[i].HasKnownSd)
            return size > -Probability.Of(tail).ToNormal();
        return freedom >= MinFreedom && StudentT.CDF(0, 1, freedom, -size) < tail;
    }

    // For each quantity, of the residuals that are still in.
    private (double Sd, double Freedom)[] Scatters()
    {
        double[] squares = new double[_groupCount], freedom = new double[_groupCount];
        for (int i = 0; i < _scores.Length; i++)
        {
            if (_isOut[i] || _residuals[i].Measured.IsCensored)
                continue;
            squares[_groups[i]] += _scores[i] * _scores[i];
            freedom[_groups[i]] += 1 - Math.Clamp(_leverages[i], 0, 1);
        }
        return [.. squares.Zip(freedom, (sum, count) => (count > 0.5 ? Math.Sqrt(sum / count) : 0, count))];
    }

    // The formula of Sherman and Morrison takes one row out of a least-squares fit.
    private void LeaveOut(int suspect)
    {
        _isOut[suspect] = true;
        double[] pull = Pull(_residuals[suspect]);
        double kept = 1 - _leverages[suspect], score = _scores[suspect];
        for (int i = 0; i < _scores.Length && pull.Length > 0; i++)
        {
            double shared = Vectors.Dot(_residuals[i].Slopes, pull);
            _scores[i] += shared * score / kept;
            _leverages[i] += shared * shared / kept;
        }
        for (int k = 0; k < pull.Length; k++)
            Vectors.AddScaled(_covariance[k], pull[k] / kept, pull);
    }
}
