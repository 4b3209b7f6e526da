using System.Numerics;
using EnsembleRunner.Kernels.Summaries;

namespace EnsembleRunner.Devices;

/// <summary>
/// How an ensemble is cut into blocks, and how many order statistics each block keeps of each column. It follows from
/// the study alone, so batches, threads, shards and restarts change no bit of a summary.
/// </summary>
internal sealed record DigestShape(int BlockSize, int Samples, ulong Seed)
{
    /// <summary>Up to this many members every value is kept, and quantiles are exact.</summary>
    public const int MaxExact = 20_000;

    private const int WantedBlocks = 1024, SmallestBlock = 16, LargestBlock = 65536, MaxValuesInBlock = 1 << 22;

    // With m samples from each of B blocks, a quantile's rank has a standard error of at most 1 / (2 m sqrt(B)), and
    // never errs by more than 1 / m. These put 0.1% five standard errors away, or out of reach.
    private const double SamplesTimesRootOfBlocks = 2500, MaxSamples = 1250;

    /// <summary>The numbers in one digest.</summary>
    public int Length => Digest.FirstSample + Samples;

    public static DigestShape For(long members, int columns, ulong seed)
    {
        long wanted = Math.Clamp(members / WantedBlocks, Math.Min(SmallestBlock, members), LargestBlock);
        int block =
            1 << BitOperations.Log2((ulong)Math.Max(1, Math.Min(wanted, MaxValuesInBlock / Math.Max(1, columns))));
        double samples = Math.Min(
            MaxSamples, Math.Ceiling(SamplesTimesRootOfBlocks / Math.Sqrt((double)members / block)));
        return new DigestShape(block, members <= MaxExact ? block : (int)Math.Min(block, samples), seed);
    }

    public int BlocksIn(int members) => (members + BlockSize - 1) / BlockSize;
}
