using System.Runtime.CompilerServices;
using EnsembleRunner.Devices;
using EnsembleRunner.Kernels.Summaries;
using EnsembleRunner.Results;

namespace EnsembleRunner.Execution;

/// <summary>The statistics of one quantity over the members that have a finite value of it.</summary>
internal sealed record Summary(long Count, double Mean, double Sd, double[] Quantiles)
{
    private const int MaxValuesInMemory = 1 << 21;

    private static readonly double[] Probabilities = [0.025, 0.5, 0.975];

    /// <summary>Merges the digests of all parts, in the order of their blocks, a few columns at a time.</summary>
    public static Summary[] Merge(
        IReadOnlyList<DigestFile> parts, DigestShape shape, int columns, int threads, CancellationToken cancel)
    {
        Summary[] summaries = new Summary[columns];
        int blocks = parts.Sum(part => shape.BlocksIn(part.Members)), perColumn = checked(blocks * shape.Length);
        int grain = Math.Max(1, Math.Min(MaxValuesInMemory / perColumn, (columns + threads - 1) / threads)), next = 0;
        int Claim() => Interlocked.Add(ref next, grain) - grain;
        Threads.Each(Math.Min(Math.Min(threads, 16), (columns + grain - 1) / grain), _ =>
        {
            double[] digests = GC.AllocateUninitializedArray<double>(grain * perColumn);
            WeightedValue[] samples = new WeightedValue[blocks * shape.Samples];
            for (int from = Claim(); from < columns; from = Claim())
            {
                cancel.ThrowIfCancellationRequested();
                int count = Math.Min(grain, columns - from), at = 0;
                foreach (DigestFile part in parts)
                {
                    Span<double> place = digests.AsSpan(at, count * shape.BlocksIn(part.Members) * shape.Length);
                    part.ReadColumns(from, shape, place);
                    at += place.Length;
                }
                for (int i = 0; i < count; i++)
                    summaries[from + i] = Of(digests, i, count, parts, shape, samples);
            }
        });
        return summaries;
    }

    // The moments are pooled as by Chan, Golub and LeVeque (1983), which subtracts no large sums.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Summary Of(double[] digests, int column, int columns, IReadOnlyList<DigestFile> parts,
        DigestShape shape, WeightedValue[] samples)
    {
        double count = 0, mean = 0, squares = 0;
        int kept = 0, partStart = 0;
        foreach (DigestFile part in parts)
        {
            int blocks = shape.BlocksIn(part.Members);
            for (int block = 0; block < blocks; block++)
            {
                ReadOnlySpan<double> digest = digests.AsSpan(
                    partStart + (column * blocks + block) * shape.Length, shape.Length);
                double more = digest[Digest.Count], gap = digest[Digest.Mean] - mean;
                if (more == 0)
                    continue;
                squares += digest[Digest.Squares] + (count == 0 ? 0 : gap * gap * count * more / (count + more));
                count += more;
                mean += gap * (more / count);
                int own = (int)Math.Min(more, shape.Samples);
                foreach (double value in digest.Slice(Digest.FirstSample, own))
                    samples[kept++] = new WeightedValue(value, more / own);
            }
            partStart += columns * blocks * shape.Length;
        }
        return count == 0
            ? new Summary(0, double.NaN, double.NaN, [double.NaN, double.NaN, double.NaN])
            : new Summary((long)count, mean, Math.Sqrt(squares / (count - 1)),
                Results.Quantiles.Of(samples.AsSpan(0, kept), count, Probabilities));
    }
}
