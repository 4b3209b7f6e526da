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

    private readonly Part[] _parts;
    private readonly int _size, _freedom;
    private readonly double _logScale;

    private Mixture(Part[] parts)
    {
        _parts = parts;
        _size = parts[0].Mean.Length;
        _freedom = 4 + _size;
        _logScale = SpecialFunctions.GammaLn((_freedom + _size) / 2.0) - SpecialFunctions.GammaLn(_freedom / 2.0)
            - _size / 2.0 * Math.Log(Math.PI * _freedom);
    }

    public static Mixture Single(double[][] points) => new([Whole(points)]);

    public static Mixture Fit(double[][] points, RandomStream random)
    {
        // Copies left by resampling would draw parts onto themselves.
        points = [.. points.DistinctBy(point => (point[0], point[^1]))];
        Part whole = Whole(points);
        Part[] best = [whole];
        double bestScore = Schwarz(points, best);
        int misses = 0;
        foreach (int count in Counts)
        {
            Part[] parts = Refine(points, Seeds(points, whole, count, random));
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
        double LogStudent(Part part) =>
            part.LogHeight - (_freedom + _size) / 2.0 * Math.Log(1 + part.Distance(point, part.Mean) / _freedom);
        return _logScale + LogSum(Array.ConvertAll(_parts, LogStudent));
    }

    public double[] Draw(RandomStream random)
    {
        Part part = _parts[random.Choose(Array.ConvertAll(_parts, one => one.Weight), 1)[0]];
        double[] normals = random.Normals(_size);
        double stretch = Math.Sqrt(_freedom) / Vectors.Length(random.Normals(_freedom));
        return [.. part.Mean.Select((mean, i) => mean + stretch * Vectors.Dot(part.Root[i], normals.AsSpan(0, i + 1)))];
    }

    private static Part Whole(double[][] points) => Part.Of(points, _ => 1, points.Length);

    // The log-likelihood, less half the logarithm of the number of points for each free number of the parts.
    private static double Schwarz(double[][] points, Part[] parts)
    {
        int size = points[0].Length;
        double logLikelihood = points.Sum(point => LogSum(Array.ConvertAll(parts, part => part.LogNormal(point))));
        return logLikelihood - parts.Length * (size + 1) * (size + 2) / 4.0 * Math.Log(points.Length);
    }

    // Centres far from each other, as in k-means++ (Arthur and Vassilvitskii 2007).
    private static Part[] Seeds(double[][] points, Part whole, int count, RandomStream random)
    {
        const double Narrower = 0.1;
        double[][] root = [.. whole.Root.Select(row => Array.ConvertAll(row, entry => Narrower * entry))];
        double[] nearest = Array.ConvertAll(points, _ => 1e100);
        List<Part> seeds = [];
        while (seeds.Count < count)
        {
            double[] centre = points[random.Choose(nearest, 1)[0]];
            seeds.Add(new Part(1, centre, root));
            nearest = [.. nearest.Zip(points, (before, point) => Math.Min(before, whole.Distance(point, centre)))];
        }
        return [.. seeds];
    }

    private static Part[] Refine(double[][] points, Part[] parts)
    {
        for (int i = 0; i < Iterations && parts.Length > 0; i++)
            parts = Maximise(points, Array.ConvertAll(points, point => Responsibilities(point, parts)));
        return parts;
    }

    // The expectation step: the probability that a point came from each part.
    private static double[] Responsibilities(double[] point, Part[] parts)
    {
        double[] logs = Array.ConvertAll(parts, part => part.LogNormal(point));
        double total = LogSum(logs);
        return Array.ConvertAll(logs, log => Math.Exp(log - total));
    }

    // The maximisation step. A part with too few points to give a covariance is dropped.
    private static Part[] Maximise(double[][] points, double[][] responsibilities)
    {
        int minMass = 2 * points[0].Length + 4;
        double[] masses = [.. responsibilities[0].Select((_, k) => responsibilities.Sum(row => row[k]))];
        int[] kept = [.. Enumerable.Range(0, masses.Length).Where(k => masses[k] >= minMass)];
        double total = kept.Sum(k => masses[k]);
        return Array.ConvertAll(kept, k => Part.Of(points, row => responsibilities[row][k], total));
    }

    private static double LogSum(double[] logs)
    {
        double top = logs.Max(), sum = 0;
        foreach (double log in logs)
            sum += Math.Exp(log - top);
        return top + Math.Log(sum);
    }

    private sealed record Part(double Weight, double[] Mean, double[][] Root)
    {
        public double LogHeight { get; } = Math.Log(Weight) - Root.Sum(row => Math.Log(row[^1]));

        public static Part Of(double[][] points, Func<int, double> weightOf, double total)
        {
            int size = points[0].Length;
            double[] mean = new double[size];
            double[,] covariance = new double[size, size];
            double[] weights = [.. Enumerable.Range(0, points.Length).Select(weightOf)];
            double mass = weights.Sum();
            for (int row = 0; row < points.Length; row++)
                Vectors.AddScaled(mean, weights[row] / mass, points[row]);
            for (int row = 0; row < points.Length; row++)
            {
                double[] point = points[row];
                for (int i = 0; i < size && weights[row] > 1e-6; i++)
                {
                    double weighted = weights[row] / mass * (point[i] - mean[i]);
                    for (int j = 0; j <= i; j++)
                        covariance[i, j] += weighted * (point[j] - mean[j]);
                }
            }
            // The diagonal is raised by a hair, or by more if there are too few points to span the space.
            for (int i = 0; i < size; i++)
                covariance[i, i] = covariance[i, i] * (mass > 2 * size ? 1 + 1e-10 : 1.1) + 1e-28;
            return new Part(mass / total, mean, Uncertainty.SquareRoot(covariance)!);
        }

        public double LogNormal(double[] point) => LogHeight - Distance(point, Mean) / 2;

        /// <summary>The square of Mahalanobis's distance.</summary>
        public double Distance(double[] point, double[] from)
        {
            Span<double> white = stackalloc double[point.Length];
            for (int i = 0; i < white.Length; i++)
                white[i] = (point[i] - from[i] - Vectors.Dot(Root[i].AsSpan(0, i), white[..i])) / Root[i][i];
            return Vectors.Dot(white, white);
        }
    }
}
