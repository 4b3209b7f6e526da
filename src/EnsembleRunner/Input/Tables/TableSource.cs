namespace EnsembleRunner.Tables;

/// <summary>A table's file, with the study's settings for what the file itself leaves open.</summary>
/// <param name="Path">The path to open, which messages show too.</param>
/// <param name="DeclaredAt">Where the study names the file.</param>
internal sealed record TableSource(string Path, Location DeclaredAt)
{
    public string? Sheet { get; init; }

    public string? Encoding { get; init; }

    /// <summary>The decimal mark: a point or a comma.</summary>
    public char? Decimal { get; init; }

    public string? DateFormat { get; init; }

    /// <summary>Cells that mean "no value", besides the usual markers.</summary>
    public IReadOnlyList<string> Missing { get; init; } = [];
}
