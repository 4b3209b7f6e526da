using EnsembleRunner.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace EnsembleRunner.Tracing;

/// <summary>The exact course of c' = A c + B p between two samples, for the formulations that need it.</summary>
internal sealed class Mixing
{
    // The series are summed while the step times the norm of A is within this. Backwards, noise grows by its
    // exponential.
    private const double LongestStep = 6;
    private const int MaxParts = 200;

    private readonly double[][] _a;
    private readonly double[] _volumes;
    private readonly double _norm;
    private (double Step, Matrix<double> Inverse)? _last;

    private Mixing(Building building, double[] x)
    {
        _volumes = x[..building.Count];
        _a =
        [
            .. building.Each.Select(i =>
                building.Each.Select(j => (i == j ? -building.Outflow(x, i) : x[building.Flow(j, i)]) / x[i])
                    .ToArray()),
        ];
        _norm = _a.Max(row => row.Sum(Math.Abs));
    }

    /// <summary>
    /// Null if a zone's air changes far too fast to follow over the usual step, as it does when its volume is 0.
    /// </summary>
    public static Mixing? Of(Building building, double[] x, double usualStep)
    {
        Mixing mixing = new(building, x);
        bool hasVolumes = Array.TrueForAll(mixing._volumes, volume => volume > 0);
        return hasVolumes && mixing._norm * usualStep < 10 * LongestStep ? mixing : null;
    }

    /// <summary>
    /// The integral of c over a step: the mean of those from its two ends (equation 2.29), or from the first if it is
    /// long.
    /// </summary>
    public double[] Integral(double[] first, double[] last, double[] injections, double step)
    {
        double[] forward = Forward(first, injections, step);
        if (_norm * step > LongestStep)
            return forward;
        double[] backward = Series(Rates(last, injections), -step, 2);
        return [.. forward.Select((area, i) => (area + step * (last[i] - step * backward[i])) / 2)];
    }

    /// <summary>The step times the derivative at its start, from the change over it (equation 2.20).</summary>
    public double[] Slope(double[] change, double step)
    {
        if (_last is not { } known || Math.Abs(known.Step - step) > 1e-11 * step)
        {
            double[] none = new double[_a.Length];
            IEnumerable<double[]> columns = none.Select((_, i) => Forward(Vectors.Unit(none.Length, i), none, step));
            known = (step, Matrix<double>.Build.DenseOfColumnArrays(columns).Inverse() * step);
            _last = known;
        }
        return known.Inverse.Multiply(Vector<double>.Build.Dense(change)).ToArray();
    }

    private double[] Forward(double[] first, double[] injections, double step)
    {
        int parts = (int)Math.Max(1, Math.Ceiling(Math.Min(MaxParts + 1, _norm * step / LongestStep)));
        double part = Math.Min(step / parts, LongestStep / _norm);
        double[] level = [.. first], area = new double[first.Length];
        for (int i = 0; i < parts; i++)
        {
            double[] rates = Rates(level, injections);
            Vectors.AddScaled(area, part, level);
            Vectors.AddScaled(area, part * part, Series(rates, part, 2));
            if (parts > 1)
                Vectors.AddScaled(level, part, Series(rates, part, 1));
        }
        // After so many parts the level has settled.
        Vectors.AddScaled(area, step - parts * part, level);
        return area;
    }

    private double[] Rates(double[] level, double[] injections) =>
        [.. _a.Select((row, i) => Vectors.Dot(row, level) + injections[i] / _volumes[i])];

    // The sum of (A step)^k v / (k + order)!, for an order of 1 or 2.
    private double[] Series(double[] v, double step, int order)
    {
        double[] sum = new double[v.Length], term = Array.ConvertAll(v, entry => entry / order),
            next = new double[v.Length];
        double negligible = 1e-16 * Vectors.Length(term);
        for (int k = order + 1; Vectors.Length(term) > negligible; k++)
        {
            Vectors.AddScaled(sum, 1, term);
            for (int i = 0; i < v.Length; i++)
                next[i] = Vectors.Dot(_a[i], term) * step / k;
            (term, next) = (next, term);
        }
        return sum;
    }
}
