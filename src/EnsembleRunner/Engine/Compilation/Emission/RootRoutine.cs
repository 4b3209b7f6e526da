using EnsembleRunner.Kernels.Functions;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>The routine of <see cref="IRootFunction"/>, which works within the block of one search.</summary>
internal static class RootRoutine
{
    public static Routine Of(RootFunction function)
    {
        Node[] terms = Optimizer.Optimize(function.Residual.Graph, [function.Residual, function.Slope]);
        Assignment[] assignments =
        [
            new(terms[0], new Address(RowArea.Work, RootRow.Residual)),
            new(terms[1], new Address(RowArea.Work, RootRow.Slope)),
        ];
        return Scheduler.Schedule(assignments, AddressOf, RootRow.FirstArgument + function.ArgumentCount);
    }

    /// <summary>The rows of a block. No lane type spills more values than the routine computes.</summary>
    public static int BlockSize(Routine routine) =>
        routine.End + routine.Statements.Count(statement => statement is Statement.Compute);

    private static Address? AddressOf(Node node)
    {
        if (node.Symbol != Symbol.State)
            return null;
        return new Address(RowArea.Work, node.Index == 0 ? RootRow.Unknown : RootRow.FirstArgument + node.Index - 1);
    }
}
