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

    /// <summary>At most so many places among a count, evenly spread, with the first and the last.</summary>
    public static IEnumerable<int> Spread(int count, int most) => count <= most
        ? Enumerable.Range(0, count)
        : Enumerable.Range(0, most).Select(i => (int)((long)i * (count - 1) / Math.Max(1, most - 1)));
}
