using System.Numerics;

namespace EnsembleRunner.Sampling;

/// <summary>Hashes that are the same in every process and release.</summary>
internal static class Hash
{
    private const int FeistelRounds = 6;

    /// <summary>The finaliser of SplitMix64 (Steele, Lea and Flood 2014, with Stafford's constants).</summary>
    public static ulong Mix(ulong x)
    {
        x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9;
        x = (x ^ (x >> 27)) * 0x94D049BB133111EB;
        return x ^ (x >> 31);
    }

    /// <summary>
    /// A random stream's number. Taking it from a name keeps that name's draws when others come or go.
    /// </summary>
    public static uint Stream(string name) => (uint)name.Aggregate(1UL, (hash, c) => Mix(hash + c));

    /// <summary>An index's place in a keyed random order of 0 to count - 1, found without storing the order.</summary>
    public static long Shuffle(long index, long count, ulong key)
    {
        int half = Math.Max(3, BitOperations.Log2((ulong)count) / 2 + 1);
        ulong mask = (1UL << half) - 1, place = (ulong)index;
        do
        {
            ulong left = place >> half, right = place & mask;
            for (ulong round = 0; round < FeistelRounds; round++)
                (left, right) = (right, left ^ (Mix(key + (round << 48) + right) & mask));
            place = (left << half) | right;
        }
        while (place >= (ulong)count);
        return (long)place;
    }
}
