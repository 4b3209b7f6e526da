using EnsembleRunner.Numerics;
using EnsembleRunner.Sampling;

namespace EnsembleRunner.Posterior;

/// <summary>A symmetric step along the difference of two archived points (ter Braak and Vrugt 2008).</summary>
internal static class DifferentialStep
{
    // A whole difference jumps between modes. Other steps span a range of lengths, for posteriors that narrow.
    private const double JumpProbability = 0.1, ShortestStep = 0.03, Jitter = 1e-4;

    // The best step of a random walk on a normal distribution, in sds and for one dimension.
    private const double OptimalScale = 2.38;

    public static double[] From(double[] point, double[][] archive, RandomStream random)
    {
        double[] one = archive[random.Below(archive.Length)], other = archive[random.Below(archive.Length)];
        double usual = OptimalScale / Math.Sqrt(2 * point.Length);
        double length = random.Uniform() < JumpProbability
            ? 1
            : usual * Math.Pow(ShortestStep, Math.Max(0, 2 * random.Uniform() - 1));
        double[] step = [.. one.Zip(other, (a, b) => length * (a - b))];
        double jitter = Jitter * Vectors.Length(step);
        return [.. point.Select((value, i) => value + step[i] + jitter * random.Normal())];
    }
}
