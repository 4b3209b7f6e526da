using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Random;

namespace EnsembleRunner.Kernels.Summaries;

/// <summary>
/// What one block of members contributes to the summary of one quantity: its count, mean and sum of squared
/// deviations, and evenly spaced order statistics. Blocks are fixed by the study, so digests do not depend on how the
/// work was shared out.
/// </summary>
internal static unsafe class Digest
{
    public const int Count = 0, Mean = 1, Squares = 2, FirstSample = 3;

    private const uint Stream = 0xD16E57;

    /// <summary>Two passes about the first value, so that a mean far above the scatter costs no digits.</summary>
    [MethodImpl(Jit.Unit)]
    public static void Moments(double* values, int count, double* digest)
    {
        double origin = count > 0 ? values[0] : 0, sum = 0, squares = 0;
        for (int i = 0; i < count; i++)
            sum += values[i] - origin;
        double offset = count > 0 ? sum / count : 0;
        for (int i = 0; i < count; i++)
        {
            double deviation = values[i] - origin - offset;
            squares += deviation * deviation;
        }
        digest[Count] = count;
        digest[Mean] = origin + offset;
        digest[Squares] = squares;
    }

    /// <summary>
    /// Where a block's samples begin. It is random, so that the blocks' rounding errors in rank cancel.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    public static double Phase(ulong seed, long block, int column) =>
        Philox.ToUniform(Philox.Bits(seed, (ulong)block, Stream, (uint)column, out _));

    /// <summary>The rank among <paramref name="count"/> values of one of fewer samples.</summary>
    [MethodImpl(Jit.Inline)]
    public static int Rank(int sample, int samples, int count, double phase)
    {
        int rank = (int)((sample + phase) * count / samples);
        return rank < count ? rank : count - 1;
    }
}
