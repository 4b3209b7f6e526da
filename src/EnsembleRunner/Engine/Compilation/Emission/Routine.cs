using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>Which of a routine's three arguments a row belongs to.</summary>
internal enum RowArea
{
    Work, Operand, Result,
}

internal sealed record Address(RowArea Area, int Row);

/// <summary>A term to compute. Without an address it only fixes the order of the work.</summary>
internal sealed record Assignment(Node Value, Address? To);

/// <summary>A statement of a routine: one operation, a store, or a call of a function on consecutive rows.</summary>
internal abstract record Statement(Node[] Reads)
{
    internal sealed record Compute(Node Value) : Statement(Value.Operands);

    internal sealed record Store(Node Value, Address To) : Statement([Value]);

    internal sealed record Call(Op Function, int Row, int Count) : Statement([])
    {
        /// <summary>For the search of a root, whose block begins at the row: the function's own routine.</summary>
        public Routine? Residual { get; init; }
    }
}

/// <summary>Straight-line code for any lane type.</summary>
/// <param name="Statements">What it does, in order.</param>
/// <param name="Given">Where the terms lie that no statement computes.</param>
/// <param name="Operations">A measure of its cost, in additions.</param>
/// <param name="End">The first workspace row beyond the arguments of its calls.</param>
internal sealed record Routine(List<Statement> Statements, Dictionary<Node, Address> Given, int Operations, int End);
