using EnsembleRunner.Kernels.Summaries;
using EnsembleRunner.Kernels.Workspace;
using ILGPU;
using ILGPU.Algorithms;
using ILGPU.Algorithms.ScanReduceOperations;

namespace EnsembleRunner.Kernels.Gpu;

/// <summary>Which digests to make of a batch's columns.</summary>
internal struct DigestSettings
{
    public ulong Seed;

    public long FirstBlock;

    public int Members, Capacity, BlockSize, Blocks, Samples;
}

/// <summary>Reductions on the device, so that only what is stored travels back.</summary>
internal static unsafe class ResultKernels
{
    /// <summary>
    /// On CUDA, ILGPU.Algorithms adds the sums of the warps atomically, into four cells. With more than four warps
    /// the order of the additions, and so the last bit, would change from run to run.
    /// </summary>
    public const int MaxThreadsInGroup = 128;

    /// <summary>How much of a column one group of <see cref="FindVarying"/> looks at.</summary>
    public const int WordsInTile = 8192;

    /// <summary>Gathers the first <paramref name="kept"/> members of each column.</summary>
    public static void Pack(
        Index1D index, ArrayView<double> columns, int capacity, int kept, ArrayView<double> packed) =>
        packed[index] = columns[index / kept * capacity + index % kept];

    /// <summary>
    /// Marks each column in which some member differs from the first. The grid has a group for each tile and column.
    /// </summary>
    /// <param name="words">The columns, as 32-bit words.</param>
    /// <param name="stride">The words from one column to the next.</param>
    /// <param name="length">The words that the members fill in a column.</param>
    /// <param name="width">The words in one value.</param>
    /// <param name="varying">Zero for each column, which stays zero if the column is uniform.</param>
    public static void FindVarying(ArrayView<int> words, int stride, int length, int width, ArrayView<int> varying)
    {
        int start = Grid.IdxY * stride, from = Grid.IdxX * WordsInTile, to = XMath.Min(length, from + WordsInTile);
        int different = 0;
        for (int i = from + Group.IdxX; i < to; i += Group.DimX)
            different += words[start + i] == words[start + i % width] ? 0 : 1;
        different = GroupExtensions.AllReduce<int, AddInt32>(different);
        if (Group.IsFirstThread)
            Atomic.Add(ref varying[Grid.IdxY], different);
    }

    /// <summary>One group turns one block of one column into keys, sorts them in place, and digests them.</summary>
    public static void Summarise(
        DigestSettings settings, ArrayView<ulong> columns, ArrayView<int> reports, ArrayView<double> digests)
    {
        int column = Grid.IdxX / settings.Blocks, block = Grid.IdxX % settings.Blocks, size = settings.BlockSize;
        fixed (ulong* keys = &columns[column * settings.Capacity + block * size])
        fixed (double* digest = &digests[Grid.IdxX * (Digest.FirstSample + settings.Samples)])
        {
            int count = 0;
            for (int i = Group.IdxX; i < size; i += Group.DimX)
            {
                int member = block * size + i;
                bool succeeded = member < settings.Members && reports[member] == Status.Ok;
                ulong key = succeeded ? SortKey.Of(keys[i]) : SortKey.Missing;
                keys[i] = key;
                count += key == SortKey.Missing ? 0 : 1;
            }
            count = GroupExtensions.AllReduce<int, AddInt32>(count);
            BitonicSort.InGroup(keys, size);
            Moments(keys, count, digest);

            double phase = Digest.Phase(settings.Seed, settings.FirstBlock + block, column);
            for (int i = Group.IdxX; i < settings.Samples && i < count; i += Group.DimX)
            {
                int rank = count <= settings.Samples ? i : Digest.Rank(i, settings.Samples, count, phase);
                digest[Digest.FirstSample + i] = SortKey.Value(keys[rank]);
            }
        }
    }

    // The two passes of Digest.Moments, shared among the group.
    private static void Moments(ulong* keys, int count, double* digest)
    {
        double origin = count > 0 ? SortKey.Value(keys[0]) : 0.0, sum = 0, squares = 0;
        for (int i = Group.IdxX; i < count; i += Group.DimX)
            sum += SortKey.Value(keys[i]) - origin;
        double offset = GroupExtensions.AllReduce<double, AddDouble>(sum) / XMath.Max(1, count);
        for (int i = Group.IdxX; i < count; i += Group.DimX)
        {
            double deviation = SortKey.Value(keys[i]) - origin - offset;
            squares += deviation * deviation;
        }
        squares = GroupExtensions.AllReduce<double, AddDouble>(squares);
        if (Group.IsFirstThread)
        {
            digest[Digest.Count] = count;
            digest[Digest.Mean] = origin + offset;
            digest[Digest.Squares] = squares;
        }
    }
}
