using ILGPU;

namespace EnsembleRunner.Kernels.Gpu;

/// <summary>
/// Batcher's network, for one group of threads. ILGPU.Algorithms 1.5.3 sorts only a whole array with the whole card,
/// which for many short blocks takes some forty times the instructions, and on PoCL it leaves the keys out of order.
/// </summary>
internal static unsafe class BitonicSort
{
    /// <summary>Sorts keys in place. Their number is a power of two, and every thread of the group calls.</summary>
    public static void InGroup(ulong* keys, int size)
    {
        Group.Barrier();
        for (int run = 2; run <= size; run <<= 1)
        {
            for (int gap = run >> 1; gap > 0; gap >>= 1)
            {
                for (int pair = Group.IdxX; pair < size >> 1; pair += Group.DimX)
                {
                    int low = ((pair & -gap) << 1) | (pair & (gap - 1));
                    ulong a = keys[low], b = keys[low + gap];
                    bool swap = (a > b) == ((low & run) == 0);
                    keys[low] = swap ? b : a;
                    keys[low + gap] = swap ? a : b;
                }
                Group.Barrier();
            }
        }
    }
}
