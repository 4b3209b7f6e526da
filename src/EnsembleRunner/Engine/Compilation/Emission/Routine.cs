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

    internal sealed record Call(Node[] Terms, int Row) : Statement([])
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
internal sealed record Routine(List<Statement> Statements, Dictionary<Node, Address> Given, int Operations, int End)
{
    /// <summary>Rows before its end that it may use for temporary values.</summary>
    public IReadOnlyList<Address> Scratch { get; init; } = [];
}

/// <summary>A routine that is run once, and again while one of its rows is below another.</summary>
/// <param name="Body">The routine.</param>
/// <param name="Counter">The row that it raises.</param>
/// <param name="Limit">The row that ends it.</param>
/// <param name="Held">The rows that stay in registers meanwhile.</param>
internal sealed record Loop(Routine Body, Address Counter, Address Limit, IReadOnlyList<Address> Held);
