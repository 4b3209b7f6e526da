namespace EnsembleRunner.Kernels.Linear;

/// <summary>
/// How a plan is laid out. It starts with the offsets at which its factoring and its solving end. An instruction is
/// a target, a finish, a count, and that many pairs whose products are subtracted from the target.
/// </summary>
internal static class PlanFormat
{
    public const int EndOfFactoring = 0, EndOfSolving = 1, FirstInstruction = 2;

    /// <summary>Finishes. Any other is the entry of the factors to multiply by.</summary>
    public const int Keep = -1, Invert = -2;

    /// <summary>
    /// In place of a target: an instruction for three by three targets, which loads each operand once for three
    /// products. A count and the nine targets follow, and then that many times three entries of L and three of U.
    /// </summary>
    public const int Tile = -1, TileSide = 3;

    /// <summary>The numbers before a tile's terms, and those in each term.</summary>
    public const int TileHead = 2 + TileSide * TileSide, TileTerm = 2 * TileSide;
}
