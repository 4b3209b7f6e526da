using EnsembleRunner.Kernels.Linear;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>
/// A sparse LU worked out once for all members: diagonal pivots in Markowitz order, as lists of dot products. Entries
/// are numbered with the diagonal first, then the given others, then the fill. Only the diagonal blocks are factored:
/// what one block takes from another, as a reach does from the one upstream, is used as it is.
/// </summary>
internal sealed class LuPlan
{
    /// <summary>About a dense matrix of 400 states.</summary>
    public const int MaxProducts = 20_000_000;

    private readonly List<int> _factoring = [], _solving = [];

    private LuPlan(int size, int entries)
    {
        Size = size;
        Entries = entries;
    }

    public int Size { get; }

    public int Entries { get; }

    public int Factors { get; private set; }

    public int FactorProducts { get; private set; }

    /// <summary>The instructions, in the layout of <see cref="PlanFormat"/>.</summary>
    public int[] Table =>
    [
        PlanFormat.FirstInstruction + _factoring.Count, PlanFormat.FirstInstruction + _factoring.Count + _solving.Count,
        .. _factoring, .. _solving,
    ];

    /// <summary>The plan, or null if it would take more than <see cref="MaxProducts"/>.</summary>
    public static LuPlan? For(int size, IReadOnlyList<(int Row, int Column)> offDiagonal)
    {
        LuPlan plan = new(size, size + offDiagonal.Count);
        Dictionary<int, int>[] rows = [.. Enumerable.Range(0, size).Select(i => new Dictionary<int, int> { [i] = i })];
        Dictionary<int, int>[] upstream = [.. rows.Select(_ => new Dictionary<int, int>())];
        int[] blocks = BlockTriangularForm.Of(size, offDiagonal);
        foreach ((int i, (int row, int column)) in offDiagonal.Index())
        {
            Dictionary<int, int> entries = blocks[row] == blocks[column] ? rows[row] : upstream[row];
            entries[column] = size + i;
        }
        if (plan.Eliminate(rows) is not { } order)
            return null;
        plan.Write(rows, order, blocks, upstream);
        return plan;
    }

    /// <summary>The factors as terms, from the entries of the matrix.</summary>
    public Node[] Factor(IReadOnlyList<Node> matrix)
    {
        Node[] factors = [.. matrix, .. Enumerable.Repeat(matrix[0].Graph.Zero, Factors - Entries)];
        Follow(_factoring, factors, factors);
        return factors;
    }

    /// <summary>The steps of a solution in place, in order: which entry gets which term.</summary>
    public List<(int Target, Node Value, bool Final)> Solve(Node[] factors, Node[] vector)
    {
        List<(int, Node, bool)> steps = [];
        Follow(_solving, factors, [.. vector], (target, value, scaled) => steps.Add((target, value, scaled)));
        return steps;
    }

    private static void Follow(List<int> plan, Node[] factors, Node[] values, Action<int, Node, bool>? assigned = null)
    {
        for (int at = 0; at < plan.Count; at = After(plan, at))
        {
            if (plan[at] == PlanFormat.Tile)
            {
                FollowTile(plan, at, factors);
                continue;
            }
            int target = plan[at], finish = plan[at + 1];
            Node value = values[target];
            for (int pair = at + 3; pair < at + 3 + 2 * plan[at + 2]; pair += 2)
                value -= factors[plan[pair]] * values[plan[pair + 1]];
            values[target] = finish switch
            {
                >= 0 => value * factors[finish],
                PlanFormat.Invert => 1 / value,
                _ => value,
            };
            assigned?.Invoke(target, values[target], finish >= 0);
        }
    }

    private static int After(List<int> plan, int at) => plan[at] == PlanFormat.Tile
        ? at + PlanFormat.TileHead + PlanFormat.TileTerm * plan[at + 1]
        : at + 3 + 2 * plan[at + 2];

    private static void FollowTile(List<int> plan, int at, Node[] factors)
    {
        for (int term = at + PlanFormat.TileHead; term < After(plan, at); term += PlanFormat.TileTerm)
        {
            for (int cell = 0; cell < 9; cell++)
                factors[plan[at + 2 + cell]] -= factors[plan[term + cell / 3]] * factors[plan[term + 3 + cell % 3]];
        }
    }

    // Chooses the pivots, and adds the fill to the rows.
    private int[]? Eliminate(Dictionary<int, int>[] entries)
    {
        HashSet<int>[] rows = [.. entries.Select((row, i) => row.Keys.Where(j => j != i).ToHashSet())];
        HashSet<int>[] columns = [.. entries.Select(_ => new HashSet<int>())];
        for (int i = 0; i < Size; i++)
        {
            foreach (int j in rows[i])
                columns[j].Add(i);
        }

        Factors = Entries;
        List<int> order = [], left = [.. Enumerable.Range(0, Size)];
        while (left.Count > 0)
        {
            int pivot = left[0];
            long fewest = long.MaxValue;
            foreach (int candidate in left)
            {
                long products = (long)rows[candidate].Count * columns[candidate].Count;
                if (products < fewest)
                {
                    pivot = candidate;
                    fewest = products;
                }
                if (fewest <= 1)
                    break;
            }
            if (FactorProducts + fewest > MaxProducts)
                return null;
            FactorProducts += (int)fewest;
            left.Remove(pivot);
            order.Add(pivot);
            foreach (int j in rows[pivot])
                columns[j].Remove(pivot);
            foreach (int i in columns[pivot])
            {
                rows[i].Remove(pivot);
                foreach (int j in rows[pivot])
                {
                    if (j == i || !rows[i].Add(j))
                        continue;
                    columns[j].Add(i);
                    entries[i][j] = Factors++;
                }
            }
        }
        return [.. order];
    }

    // Doolittle's order, row by row: L has a unit diagonal, and U keeps the reciprocals of its own.
    private void Write(Dictionary<int, int>[] rows, int[] order, int[] blocks, Dictionary<int, int>[] upstream)
    {
        int[] rank = new int[Size];
        for (int k = 0; k < Size; k++)
            rank[order[k]] = k;
        int[][] sorted = [.. rows.Select(row => row.Keys.OrderBy(j => rank[j]).ToArray())];
        foreach (int[] band in order.Chunk(PlanFormat.TileSide))
            new RowBand(band, rows, rank, sorted).WriteTo(_factoring);
        WriteSubstitutions(rows, sorted, order, blocks, upstream);
    }

    private void WriteSubstitutions(
        Dictionary<int, int>[] rows, int[][] sorted, int[] order, int[] blocks, Dictionary<int, int>[] upstream)
    {
        IEnumerable<int> Lower(int i) => sorted[i].TakeWhile(j => j != i);
        IEnumerable<int> Upper(int i) => sorted[i].Skip(Array.IndexOf(sorted[i], i) + 1);

        // A dot product must wait for its last term. Blocks that wait equally long are put side by side, and so are
        // rows within them, so that the processor can overlap their work.
        int[] depth = new int[Size], level = new int[Size];
        foreach (int i in order.OrderBy(i => blocks[i]))
        {
            foreach (int source in upstream[i].Keys)
                level[blocks[i]] = Math.Max(level[blocks[i]], level[blocks[source]] + 1);
        }
        foreach (IGrouping<int, int> together in order.GroupBy(i => level[blocks[i]]).OrderBy(group => group.Key))
        {
            Sweep([.. together], isForward: true);
            Sweep([.. together.Reverse()], isForward: false);
        }

        // The forward sweep also takes in the blocks upstream, and the backward one divides by the diagonal.
        void Sweep(int[] sweep, bool isForward)
        {
            Func<int, IEnumerable<int>> earlier = isForward ? Lower : Upper;
            foreach (int i in sweep)
                depth[i] = earlier(i).Select(j => depth[j] + 1).DefaultIfEmpty().Max();
            foreach (int i in sweep.OrderBy(i => depth[i]))
            {
                List<int> pairs = [];
                foreach ((int j, int factor) in isForward ? upstream[i] : [])
                    pairs.AddRange(factor, j);
                foreach (int j in earlier(i).OrderBy(j => depth[j]))
                    pairs.AddRange(rows[i][j], j);
                Add(_solving, i, isForward ? PlanFormat.Keep : i, pairs);
            }
        }
    }

    /// <summary>Appends an instruction, unless it would do nothing.</summary>
    public static void Add(List<int> plan, int target, int finish, List<int> pairs)
    {
        if (pairs.Count > 0 || finish != PlanFormat.Keep)
            plan.AddRange([target, finish, pairs.Count / 2, .. pairs]);
    }
}
