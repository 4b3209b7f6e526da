using EnsembleRunner.Kernels.Random;

namespace EnsembleRunner.Sampling;

/// <summary>
/// The random numbers of one chain in one generation. They depend on nothing else, so a checkpoint needs no generator.
/// </summary>
internal sealed class RandomStream(ulong seed, long generation, int chain)
{
    /// <summary>The stream of what is drawn once for a whole population.</summary>
    public const int Shared = -1;

    private uint _used;

    public double Uniform() => Philox.ToUniform(Philox.Bits(seed, (ulong)generation, (uint)chain, _used++, out _));

    public double Normal() => Probability.Of(Uniform()).ToNormal();

    public double[] Normals(int count) => [.. Enumerable.Range(0, count).Select(_ => Normal())];

    public int Below(int count) => (int)(Uniform() * count);

    /// <summary>Places chosen in proportion to their weights, by systematic resampling.</summary>
    public int[] Choose(IReadOnlyList<double> weights, int count)
    {
        int[] chosen = new int[count];
        double step = weights.Sum() / count, next = Uniform() * step, passed = 0;
        for (int i = 0, filled = 0; i < weights.Count && filled < count; i++)
        {
            if (weights[i] > 0)
                passed += weights[i];

            // The rest is filled too, in case rounding leaves the last place unreached.
            if (weights[i] > 0 && passed > next)
                chosen.AsSpan(filled).Fill(i);
            for (; filled < count && next < passed; next += step)
                filled++;
        }
        return chosen;
    }
}
