using EnsembleRunner.Numerics;
using EnsembleRunner.Sampling;

namespace EnsembleRunner.Posterior;

/// <summary>A normal part of a mixture. Its root is the lower triangle of Cholesky's factor.</summary>
internal sealed record MixturePart(double Weight, double[] Mean, double[][] Root)
{
    public double LogHeight { get; } = Math.Log(Weight) - Root.Sum(row => Math.Log(row[^1]));

    public static MixturePart Of(double[][] points, Func<int, double> weightOf, double total)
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
        return new MixturePart(mass / total, mean, Uncertainty.SquareRoot(covariance)!);
    }

    public double LogNormal(double[] point) => LogHeight - Distance(point, Mean) / 2;

    /// <summary>
    /// A Crank-Nicolson step, which leaves this normal distribution as it is in any number of dimensions (Cotter,
    /// Roberts, Stuart and White 2013). Its size is from 0 to 1.
    /// </summary>
    public double[] StepFrom(double[] point, double size, RandomStream random)
    {
        double[] normals = random.Normals(point.Length);
        double kept = Math.Sqrt(1 - size * size);
        double Noise(int i) => size * Vectors.LongDot(Root[i], normals);
        return [.. Mean.Select((mean, i) => mean + kept * (point[i] - mean) + Noise(i))];
    }

    /// <summary>
    /// The part whose covariance is moved some of the way to another's, and that has the other's mean.
    /// </summary>
    public MixturePart Towards(MixturePart other, double share)
    {
        double[,] covariance = new double[Mean.Length, Mean.Length];
        for (int i = 0; i < Mean.Length; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                covariance[i, j] = double.Lerp(
                    Vectors.LongDot(Root[j], Root[i]), Vectors.LongDot(other.Root[j], other.Root[i]), share);
            }
        }
        return new MixturePart(Weight, other.Mean, Uncertainty.SquareRoot(covariance) ?? Root);
    }

    /// <summary>The square of Mahalanobis's distance.</summary>
    public double Distance(double[] point, double[] from)
    {
        Span<double> white = stackalloc double[point.Length];
        for (int i = 0; i < white.Length; i++)
            white[i] = (point[i] - from[i] - Vectors.LongDot(Root[i].AsSpan(0, i), white[..i])) / Root[i][i];
        return Vectors.LongDot(white, white);
    }
}
