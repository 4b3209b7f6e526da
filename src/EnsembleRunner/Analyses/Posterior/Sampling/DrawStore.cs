using System.Runtime.InteropServices;

namespace EnsembleRunner.Posterior;

/// <summary>The chains' draws in bounded memory: when it is full, every other one is dropped.</summary>
/// <param name="Chains">The number of chains.</param>
/// <param name="Width">The numbers in a draw: a point, and the log density there.</param>
internal sealed record DrawStore(int Chains, int Width)
{
    private const int MaxDraws = 1 << 17, MinForEachChain = 256;

    /// <summary>The draws of each kept generation, as bytes so that a checkpoint is small.</summary>
    public List<byte[]> Kept { get; set; } = [];

    public long Generations { get; set; }

    public long Thinning { get; set; } = 1;

    public int Length => Kept.Count;

    public ReadOnlySpan<double> At(int chain, int draw) =>
        MemoryMarshal.Cast<byte, double>(Kept[draw]).Slice(chain * Width, Width);

    public void Add(Particle[] population)
    {
        if (Generations++ % Thinning != 0)
            return;
        double[] numbers = [.. population.SelectMany(particle => particle.Point.Append(particle.LogTarget))];
        Kept.Add(MemoryMarshal.AsBytes(numbers.AsSpan()).ToArray());
        if (Length > Math.Max(MinForEachChain, MaxDraws / Chains))
            (Kept, Thinning) = ([.. Kept.Where((_, i) => i % 2 == 0)], 2 * Thinning);
    }

    /// <summary>Keeps at most so many draws of each chain, evenly spread.</summary>
    public void ThinTo(int length) =>
        Kept = length >= Length ? Kept : [.. Enumerable.Range(0, length).Select(i => Kept[i * Length / length])];

    /// <summary>One coordinate on the normal scale, in order of chain and then of draw.</summary>
    public double[] Coordinate(int k) =>
        [.. Enumerable.Range(0, Chains * Length).Select(row => At(row / Length, row % Length)[k])];

    /// <summary>The log posterior and then each unknown, as columns in order of chain and then of draw.</summary>
    public double[][] Columns(NormalScale scale, bool withDensity)
    {
        double[][] columns = [.. Enumerable.Range(0, Width).Select(_ => new double[Chains * Length])];
        double[] values = [];
        for (int row = 0; row < columns[0].Length; row++)
        {
            (int chain, int draw) = Math.DivRem(row, Length);
            if (draw == 0 || !At(chain, draw).SequenceEqual(At(chain, draw - 1)))
            {
                double[] point = At(chain, draw)[..^1].ToArray();
                values = [withDensity ? At(chain, draw)[^1] - scale.LogStretch(point) : 0, .. scale.Values(point)];
            }
            for (int i = 0; i < Width; i++)
                columns[i][row] = values[i];
        }
        return columns;
    }
}
