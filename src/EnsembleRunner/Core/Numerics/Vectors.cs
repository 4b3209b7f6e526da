using System.Runtime.Intrinsics;

namespace EnsembleRunner.Numerics;

internal static class Vectors
{
    /// <summary>Over the length of the first; the second may be longer.</summary>
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        double sum = 0;
        for (int i = 0; i < a.Length; i++)
            sum += a[i] * b[i];
        return sum;
    }

    /// <summary>The same by four sums that do not wait for each other. They are four on every processor.</summary>
    public static double LongDot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        int whole = a.Length & ~3;
        Vector256<double> sums = Vector256<double>.Zero;
        for (int i = 0; i < whole; i += 4)
            sums += Vector256.Create(a.Slice(i, 4)) * Vector256.Create(b.Slice(i, 4));
        return sums[0] + sums[1] + sums[2] + sums[3] + Dot(a[whole..], b[whole..]);
    }

    public static double Length(ReadOnlySpan<double> a) => Math.Sqrt(Dot(a, a));

    public static void AddScaled(Span<double> target, double factor, ReadOnlySpan<double> other)
    {
        for (int i = 0; i < target.Length; i++)
            target[i] += factor * other[i];
    }

    public static double[] Unit(int size, int place, double length = 1)
    {
        double[] unit = new double[size];
        unit[place] = length;
        return unit;
    }

    public static double[][] Identity(int size) => [.. Enumerable.Range(0, size).Select(i => Unit(size, i))];

    public static double[] Normalised(double[] vector)
    {
        double length = Length(vector);
        return Array.ConvertAll(vector, entry => entry / length);
    }

    /// <summary>A matrix, given by its rows, times a vector.</summary>
    public static double[] Times(double[][] rows, double[] vector) => Array.ConvertAll(rows, row => Dot(row, vector));

    public static double[] Mean(double[][] points)
    {
        double[] mean = new double[points[0].Length];
        foreach (double[] point in points)
            AddScaled(mean, 1.0 / points.Length, point);
        return mean;
    }

    public static (double[] Mean, double[][] Covariance) MeanAndCovariance(double[][] points)
    {
        double[] mean = Mean(points);
        double[][] covariance = Array.ConvertAll(mean, _ => new double[mean.Length]);
        foreach (double[] point in points)
        {
            double[] deviation = [.. point];
            AddScaled(deviation, -1, mean);
            for (int i = 0; i < mean.Length; i++)
                AddScaled(covariance[i], deviation[i] / (points.Length - 1), deviation);
        }
        return (mean, covariance);
    }

    /// <summary>At most so many places among a count, evenly spread, with the first and the last.</summary>
    public static IEnumerable<int> EvenlySpaced(int count, int most) => count <= most
        ? Enumerable.Range(0, count)
        : Enumerable.Range(0, most).Select(i => (int)((long)i * (count - 1) / Math.Max(1, most - 1)));
}
