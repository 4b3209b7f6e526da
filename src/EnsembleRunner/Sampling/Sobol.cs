using System.Numerics;
using EnsembleRunner.Kernels.Random;

namespace EnsembleRunner.Sampling;

/// <summary>
/// A Sobol sequence with Owen's nested scrambling. Each dimension has the next primitive polynomial, and the starting
/// numbers, out of some candidates, whose pairs with earlier dimensions are most even: the criterion of Joe and Kuo
/// (2008), searched here so that any number of dimensions works without a table.
/// </summary>
internal sealed class Sobol
{
    /// <summary>The sequence has 2 to this power points.</summary>
    public const int Bits = 40;

    private const int Candidates = 24, NeighboursCompared = 24;
    private static readonly int[] SizesCompared = [5, 8, 11, 14];

    private readonly List<ulong[]> _directions = [[.. Enumerable.Range(0, Bits).Select(k => 1UL << (63 - k))]];

    public Sobol(int dimensions)
    {
        for (uint polynomial = 3; _directions.Count < dimensions; polynomial += 2)
        {
            if (IsPrimitive(polynomial))
                _directions.Add(Enumerable.Range(0, Candidates).Select(i => Directions(polynomial, i)).MinBy(Unevenness)!);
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

    private long Unevenness(ulong[] candidate)
    {
        long total = 0;
        for (int other = 0; other < _directions.Count; other++)
        {
            if (other >= NeighboursCompared / 2 && other < _directions.Count - NeighboursCompared / 2)
                continue;
            foreach (int size in SizesCompared)
                total += 1L << Defect(candidate, _directions[other], size);
        }
        return total;
    }

    // The t-value of the first 2^size points in two dimensions: how many digits short of perfect their boxes fall.
    private static int Defect(ulong[] first, ulong[] second, int size)
    {
        Span<uint> basis = stackalloc uint[32], extended = stackalloc uint[32], rows = stackalloc uint[2 * size];
        for (int k = 0; k < size; k++)
        {
            for (int digit = 0; digit <= k; digit++)
            {
                rows[digit] |= (uint)((first[k] >> (63 - digit)) & 1) << k;
                rows[size + digit] |= (uint)((second[k] >> (63 - digit)) & 1) << k;
            }
        }
        int strength = size;
        for (int taken = 1; taken <= strength; taken++)
        {
            Insert(basis, rows[taken - 1]);
            basis.CopyTo(extended);
            for (int more = 0; taken + more < strength; more++)
            {
                if (!Insert(extended, rows[size + more]))
                    strength = taken + more;
            }
        }
        return size - strength;
    }

    private static bool Insert(Span<uint> basis, uint row)
    {
        while (row != 0 && basis[BitOperations.Log2(row)] != 0)
            row ^= basis[BitOperations.Log2(row)];
        if (row != 0)
            basis[BitOperations.Log2(row)] = row;
        return row != 0;
    }
}
