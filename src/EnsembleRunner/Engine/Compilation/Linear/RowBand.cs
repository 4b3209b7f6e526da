using EnsembleRunner.Kernels.Linear;

namespace EnsembleRunner.Compilation;

/// <summary>
/// The instructions that factor a few consecutive rows, from left to right, in tiles where the rows are dense.
/// </summary>
/// <param name="band">The rows, in pivot order.</param>
/// <param name="entries">For each row of the matrix, the entry in each column.</param>
/// <param name="rank">Each row's place in the pivot order.</param>
/// <param name="sorted">Each row's columns, in pivot order.</param>
internal sealed class RowBand(int[] band, Dictionary<int, int>[] entries, int[] rank, int[][] sorted)
{
    // A shorter tile gains nothing on the plain instructions.
    private const int MinPivotsInTile = 4;

    public void WriteTo(List<int> plan)
    {
        Dictionary<int, List<int>>[] pivots = Array.ConvertAll(band, Pivots);
        IEnumerable<int> filled = band.SelectMany(i => sorted[i]).Distinct().OrderBy(j => rank[j]);
        foreach (int[] columns in filled.Chunk(PlanFormat.TileSide))
        {
            HashSet<int> tiled = WriteTile(plan, columns, pivots);
            for (int row = 0; row < band.Length; row++)
            {
                int i = band[row];
                foreach (int j in columns.Where(entries[i].ContainsKey))
                {
                    List<int> pairs = [];
                    foreach (int k in pivots[row][j].Where(k => !tiled.Contains(k)))
                        pairs.AddRange([entries[i][k], entries[k][j]]);
                    LuPlan.Add(plan, entries[i][j], Finish(i, j), pairs);
                }
            }
        }
    }

    // An entry of L is scaled by its column's pivot, a pivot is inverted, and an entry of U stays as it is.
    private int Finish(int i, int j)
    {
        if (rank[j] < rank[i])
            return j;
        return j == i ? PlanFormat.Invert : PlanFormat.Keep;
    }

    // For each column of a row, the earlier pivots whose products are subtracted there.
    private Dictionary<int, List<int>> Pivots(int i)
    {
        Dictionary<int, List<int>> pivots = sorted[i].ToDictionary(j => j, _ => new List<int>());
        foreach (int k in sorted[i].TakeWhile(j => j != i))
        {
            foreach (int j in sorted[k].AsSpan(Array.IndexOf(sorted[k], k) + 1))
                pivots[j].Add(k);
        }
        return pivots;
    }

    // The pivots that all nine entries share lie before both the rows and the columns, so their entries are final.
    private HashSet<int> WriteTile(List<int> plan, int[] columns, Dictionary<int, List<int>>[] pivots)
    {
        List<int>[] cells = [.. pivots.SelectMany(row => columns.Select(j => row.GetValueOrDefault(j) ?? []))];
        if (cells.Length < PlanFormat.TileSide * PlanFormat.TileSide
            || Array.Exists(cells, cell => cell.Count < MinPivotsInTile))
            return [];
        int[] shared = [.. cells.Aggregate<IEnumerable<int>>((some, cell) => some.Intersect(cell))];
        if (shared.Length < MinPivotsInTile)
            return [];
        plan.AddRange([PlanFormat.Tile, shared.Length, .. band.SelectMany(i => columns.Select(j => entries[i][j]))]);
        foreach (int k in shared)
            plan.AddRange([.. band.Select(i => entries[i][k]), .. columns.Select(j => entries[k][j])]);
        return [.. shared];
    }
}
