namespace EnsembleRunner.Tables;

/// <summary>A table whose cells are text, such as a process matrix.</summary>
internal sealed class TextTable
{
    /// <summary>Every column's header, which may be empty. A known one is spelled as it was asked for.</summary>
    public required IReadOnlyList<string> Headers { get; init; }

    public required Location HeaderAt { get; init; }

    /// <summary>The rows below the header, without empty rows, comments and repeated headers.</summary>
    public required IReadOnlyList<TextRow> Rows { get; init; }

    /// <summary>What was understood of the file, a line a fact, for <c>ensemble check</c>.</summary>
    public required IReadOnlyList<string> Description { get; init; }

    /// <summary>What the user should hear about on every run. Each names the file.</summary>
    public required IReadOnlyList<string> Warnings { get; init; }
}

/// <summary>A row of a <see cref="TextTable"/>.</summary>
/// <param name="At">The row's file and line.</param>
/// <param name="Cells">A trimmed cell for each header. A plain number is in invariant form.</param>
internal sealed record TextRow(Location At, IReadOnlyList<string> Cells);
