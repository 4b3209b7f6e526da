using EnsembleRunner.Numerics;
using EnsembleRunner.Sampling;
using MathNet.Numerics;

namespace EnsembleRunner.Posterior;

/// <summary>
/// A mixture that resembles a cloud of points. Normal parts are fitted by expectation-maximisation, and their number by
/// Schwarz's criterion. Draws come from Student's t in their place, so that no chain sticks in a tail.
/// </summary>
internal sealed class Mixture
{
    private const int Iterations = 12, TriesWithoutGain = 2;

    private static readonly int[] Counts = [2, 3, 4, 6, 9, 14, 20];

    private readonly MixturePart[] _parts;
    private readonly int _size, _freedom;
    private readonly double _logScale;

    public Mixture(MixturePart[] parts)
    {
        _parts = parts;
        _size = parts[0].Mean.Length;
        _freedom = 4 + _size;
        _logScale = SpecialFunctions.GammaLn((_freedom + _size) / 2.0) - SpecialFunctions.GammaLn(_freedom / 2.0)
            - _size / 2.0 * Math.Log(Math.PI * _freedom);
    }

    public MixturePart[] Parts => _parts;

    public static double[][] Distinct(double[][] points) => [.. points.DistinctBy(point => (point[0], point[^1]))];

    public static Mixture Single(double[][] points) => new([Whole(points)]);

    public static Mixture Fit(double[][] points, RandomStream random)
    {
        // Copies left by resampling would draw parts onto themselves.
        points = Distinct(points);
        MixturePart whole = Whole(points);
        MixturePart[] best = [whole];
        double bestScore = Schwarz(points, best);
        int misses = 0;

        // More numbers than points could never pay for themselves.
        int size = points[0].Length;
        foreach (int count in Counts.Where(count => count * (size + 1) * (size + 2) / 2 < points.Length / 2))
        {
            MixturePart[] parts = Refine(points, Seeds(points, whole, count, random));
            double score = parts.Length > 0 ? Schwarz(points, parts) : double.NaN;
            if (score > bestScore)
            {
                best = parts;
                bestScore = score;
                misses = 0;
            }
            else if (++misses == TriesWithoutGain)
                break;
        }
        return new Mixture(best);
    }

    public double LogDensity(double[] point)
    {
        double LogStudent(MixturePart part) =>
            part.LogHeight - (_freedom + _size) / 2.0 * Math.Log(1 + part.Distance(point, part.Mean) / _freedom);
        return _logScale + LogSum(Array.ConvertAll(_parts, LogStudent));
    }

    public double[] Draw(RandomStream random)
    {
        MixturePart part = _parts[random.Choose(Array.ConvertAll(_parts, one => one.Weight), 1)[0]];
        double[] normals = random.Normals(_size);
        double stretch = Math.Sqrt(_freedom) / Vectors.Length(random.Normals(_freedom));
        return [.. part.Mean.Select((mean, i) => mean + stretch * Vectors.LongDot(part.Root[i], normals))];
    }

    private static MixturePart Whole(double[][] points) => MixturePart.Of(points, _ => 1, points.Length);

    // The log-likelihood, less half the logarithm of the number of points for each free number of the parts.
    private static double Schwarz(double[][] points, MixturePart[] parts)
    {
        int size = points[0].Length;
        double logLikelihood = points.Sum(point => LogSum(Array.ConvertAll(parts, part => part.LogNormal(point))));
        return logLikelihood - parts.Length * (size + 1) * (size + 2) / 4.0 * Math.Log(points.Length);
    }

    // Centres far from each other, as in k-means++ (Arthur and Vassilvitskii 2007).
    private static MixturePart[] Seeds(double[][] points, MixturePart whole, int count, RandomStream random)
    {
        const double Narrower = 0.1;
        double[][] root = [.. whole.Root.Select(row => Array.ConvertAll(row, entry => Narrower * entry))];
        double[] nearest = Array.ConvertAll(points, _ => 1e100);
        List<MixturePart> seeds = [];
        while (seeds.Count < count)
        {
            double[] centre = points[random.Choose(nearest, 1)[0]];
            seeds.Add(new MixturePart(1, centre, root));
            nearest = [.. nearest.Zip(points, (before, point) => Math.Min(before, whole.Distance(point, centre)))];
        }
        return [.. seeds];
    }

    private static MixturePart[] Refine(double[][] points, MixturePart[] parts)
    {
        for (int i = 0; i < Iterations && parts.Length > 0; i++)
            parts = Maximise(points, Array.ConvertAll(points, point => Responsibilities(point, parts)));
        return parts;
    }

    // The expectation step: the probability that a point came from each part.
    private static double[] Responsibilities(double[] point, MixturePart[] parts)
    {
        double[] logs = Array.ConvertAll(parts, part => part.LogNormal(point));
        double total = LogSum(logs);
        return Array.ConvertAll(logs, log => Math.Exp(log - total));
    }

    // The maximisation step. A part with too few points to give a covariance is dropped.
    private static MixturePart[] Maximise(double[][] points, double[][] responsibilities)
    {
        int minMass = 2 * points[0].Length + 4;
        double[] masses = [.. responsibilities[0].Select((_, k) => responsibilities.Sum(row => row[k]))];
        int[] kept = [.. Enumerable.Range(0, masses.Length).Where(k => masses[k] >= minMass)];
        double total = kept.Sum(k => masses[k]);
        return Array.ConvertAll(kept, k => MixturePart.Of(points, row => responsibilities[row][k], total));
    }

    private static double LogSum(double[] logs)
    {
        double top = logs.Max(), sum = 0;
        foreach (double log in logs)
            sum += Math.Exp(log - top);
        return top + Math.Log(sum);
    }
}
