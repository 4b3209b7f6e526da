using System.Numerics;
using EnsembleRunner.Kernels.Random;

namespace EnsembleRunner.Sampling;

/// <summary>
/// A Sobol sequence with Owen's nested scrambling. Each dimension has the next primitive polynomial, and the starting
/// numbers, out of some candidates, whose pairs with earlier dimensions are most even. That is the aim of Joe and Kuo
/// (2008); searching here gives any number of dimensions without a table.
/// </summary>
internal sealed class Sobol
{
    /// <summary>The sequence has 2 to this power points.</summary>
    public const int Bits = 40;

    private const int Candidates = 64, DigitsCompared = 6, SmallestSize = 4, LargestSize = 16;

    // For 2^size points: how much of the earlier dimensions' variance falls on each parity of the index's bits.
    private readonly double[][] _load = [.. Enumerable.Range(0, LargestSize + 1).Select(size => new double[1 << size])];

    private readonly List<ulong[]> _directions = [[.. Enumerable.Range(0, Bits).Select(k => 1UL << (63 - k))]];

    public Sobol(int dimensions)
    {
        for (uint polynomial = 3; _directions.Count < dimensions; polynomial += 2)
        {
            if (!IsPrimitive(polynomial))
                continue;
            Overlap(_directions[^1], keep: true);
            IEnumerable<ulong[]> candidates = Enumerable.Range(0, Candidates).Select(i => Directions(polynomial, i));
            _directions.Add(candidates.MinBy(candidate => Overlap(candidate, keep: false))!);
        }
    }

    /// <summary>A coordinate of a point, as a fraction in 64 bits, scrambled by a key.</summary>
    public ulong Coordinate(long index, int dimension, ulong key)
    {
        ulong[] directions = _directions[dimension];
        ulong plain = 0, scrambled = 0;
        for (ulong rest = (ulong)index; rest != 0; rest &= rest - 1)
            plain ^= directions[BitOperations.TrailingZeroCount(rest)];

        // Each digit is flipped by a coin that depends on the digits before it. One hash gives a tree of 63 coins.
        for (int depth = 0; depth < Bits + 2; depth += 6)
        {
            ulong coins = Hash.Mix(key + Hash.Mix(((plain >> 1) | (1UL << 63)) >> (63 - depth)));
            for (int level = 0, node = 1; level < 6; level++)
            {
                ulong digit = (plain >> (63 - depth - level)) & 1;
                scrambled |= (digit ^ ((coins >> node) & 1)) << (63 - depth - level);
                node = 2 * node + (int)digit;
            }
        }
        return scrambled | (Hash.Mix(key ^ plain) >> (Bits + 2));
    }

    // x has the full order modulo a primitive polynomial.
    private static bool IsPrimitive(uint polynomial)
    {
        int degree = BitOperations.Log2(polynomial), order = 0;
        uint power = 1;
        do
        {
            power <<= 1;
            power ^= (power >> degree) * polynomial;
            order++;
        }
        while (power != 1);
        return order == (1 << degree) - 1;
    }

    private static ulong[] Directions(uint polynomial, int candidate)
    {
        int degree = BitOperations.Log2(polynomial);
        ulong[] v = new ulong[Bits];
        for (int k = 0; k < Bits; k++)
        {
            if (k < degree)
            {
                v[k] = (Philox.Bits(0, polynomial, (uint)candidate, (uint)k, out _) | 1) << (63 - k);
                continue;
            }
            v[k] = v[k - degree] ^ (v[k - degree] >> degree);
            for (int j = 1; j < degree; j++)
                v[k] ^= ((polynomial >> (degree - j)) & 1) * v[k - j];
        }
        return v;
    }

    // Each sum of a dimension's leading digits is a parity of the index's bits. Two dimensions that share one are
    // uneven together, and for a smooth function that matters eight times less with each further digit.
    private double Overlap(ulong[] directions, bool keep)
    {
        Span<int> parities = stackalloc int[1 << DigitsCompared];
        double overlap = 0;
        for (int digit = 0; digit < DigitsCompared; digit++)
        {
            int row = 0;
            for (int k = 0; k < LargestSize; k++)
                row |= (int)((directions[k] >> (63 - digit)) & 1) << k;
            double weight = 1.0 / (1 << (3 * digit));
            for (int lower = 0; lower < 1 << digit; lower++)
            {
                int parity = parities[(1 << digit) + lower] = parities[lower] ^ row;
                for (int size = SmallestSize; size <= LargestSize; size++)
                {
                    ref double load = ref _load[size][parity & ((1 << size) - 1)];
                    overlap += weight * load * (1 << size);
                    load += keep ? weight : 0;
                }
            }
        }
        return overlap;
    }
}
