namespace EnsembleRunner.Compilation;

/// <summary>
/// The diagonal blocks of a sparse matrix in block triangular form: the groups of states that all feed each other.
/// </summary>
internal static class BlockTriangularForm
{
    /// <summary>
    /// Each row's block, numbered so that a row has entries only in its own and earlier ones (Kosaraju).
    /// </summary>
    public static int[] Of(int size, IReadOnlyList<(int Row, int Column)> entries)
    {
        ILookup<int, int> readers = entries.ToLookup(entry => entry.Column, entry => entry.Row);
        ILookup<int, int> read = entries.ToLookup(entry => entry.Row, entry => entry.Column);
        bool[] seen = new bool[size];
        List<int> finished = [.. Enumerable.Range(0, size).SelectMany(root => Explore(root, readers, seen))];

        Array.Clear(seen);
        int[] blocks = new int[size];
        foreach ((int number, int root) in Enumerable.Reverse(finished).Index())
            Explore(root, read, seen).ForEach(row => blocks[row] = number);
        return blocks;
    }

    // The rows not seen before that a depth-first search reaches, in the order in which it leaves them.
    private static List<int> Explore(int root, ILookup<int, int> next, bool[] seen)
    {
        List<int> left = [];
        Stack<int> pending = new([root]);
        while (pending.TryPop(out int row))
        {
            // A row is pushed again as its complement, which marks the moment when the search leaves it.
            if (row < 0)
                left.Add(~row);
            if (row < 0 || seen[row])
                continue;
            seen[row] = true;
            pending.Push(~row);
            foreach (int other in next[row].Where(other => !seen[other]))
                pending.Push(other);
        }
        return left;
    }
}
