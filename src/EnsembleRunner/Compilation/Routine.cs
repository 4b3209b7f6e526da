using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>Which of a routine's three arguments a row belongs to.</summary>
internal enum Area
{
    Work, Operand, Result,
}

internal sealed record Address(Area Area, int Row);

/// <summary>A term to compute. Without an address it only fixes the order of the work.</summary>
internal sealed record Assignment(Node Value, Address? To);

/// <summary>A statement of a routine: keep a term in a local, store it, or call a function on consecutive rows.</summary>
internal abstract record Statement
{
    internal sealed record Keep(Node Value) : Statement;

    internal sealed record Store(Node Value, Address To) : Statement;

    internal sealed record Call(Op Function, int Row, int Count) : Statement;
}

/// <summary>A part of a routine that becomes one method.</summary>
/// <param name="Statements">What it does, in order.</param>
/// <param name="Loaded">Where the terms lie that it reads from memory. Others are kept, or computed where used.</param>
internal sealed record Piece(List<Statement> Statements, Dictionary<Node, Address> Loaded);

/// <summary>Straight-line code for any lane type.</summary>
/// <param name="Pieces">Its methods, in order.</param>
/// <param name="Operations">A measure of its cost, in additions.</param>
/// <param name="End">The first workspace row beyond those in which it keeps temporary values.</param>
internal sealed record Routine(List<Piece> Pieces, int Operations, int End);
