using EnsembleRunner.Kernels.Summaries;
using EnsembleRunner.Kernels.Workspace;
using ILGPU;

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
    /// <summary>Gathers the first <paramref name="kept"/> members of each column.</summary>
    public static void Pack(
        Index1D index, ArrayView<double> columns, int capacity, int kept, ArrayView<double> packed) =>
        packed[index] = columns[index / kept * capacity + index % kept];

    /// <summary>
    /// One group of threads sorts one block of one column in place, and digests it. A bitonic network suits a block,
    /// whose size is a power of two; the radix sort of ILGPU.Algorithms misorders negative doubles.
    /// </summary>
    public static void Summarise(
        DigestSettings settings, ArrayView<double> columns, ArrayView<int> reports, ArrayView<double> digests)
    {
        int column = Grid.IdxX / settings.Blocks, block = Grid.IdxX % settings.Blocks, size = settings.BlockSize;
        fixed (double* values = &columns[column * settings.Capacity + block * size])
        fixed (double* digest = &digests[Grid.IdxX * (Digest.FirstSample + settings.Samples)])
        {
            for (int i = Group.IdxX; i < size; i += Group.DimX)
            {
                int member = block * size + i;
                if (member >= settings.Members || reports[member] != Status.Ok
                    || !(Math.Abs(values[i]) < double.MaxValue))
                    values[i] = double.MaxValue;
            }
            Sort(values, size);

            int count = 0;
            for (int stride = size; stride > 0; stride >>= 1)
                count += count + stride <= size && values[count + stride - 1] < double.MaxValue ? stride : 0;
            if (Group.IdxX == 0)
                Digest.Moments(values, count, digest);
            double phase = Digest.Phase(settings.Seed, settings.FirstBlock + block, column);
            for (int i = Group.IdxX; i < settings.Samples && i < count; i += Group.DimX)
                digest[Digest.FirstSample + i] =
                    values[count <= settings.Samples ? i : Digest.Rank(i, settings.Samples, count, phase)];
        }
    }

    private static void Sort(double* values, int size)
    {
        Group.Barrier();
        for (int run = 2; run <= size; run <<= 1)
        {
            for (int gap = run >> 1; gap > 0; gap >>= 1)
            {
                for (int pair = Group.IdxX; pair < size >> 1; pair += Group.DimX)
                {
                    int low = ((pair & -gap) << 1) | (pair & (gap - 1));
                    double a = values[low], b = values[low + gap];
                    bool swap = (a > b) == ((low & run) == 0);
                    values[low] = swap ? b : a;
                    values[low + gap] = swap ? a : b;
                }
                Group.Barrier();
            }
        }
    }
}
