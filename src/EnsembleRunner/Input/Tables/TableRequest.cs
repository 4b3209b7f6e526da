namespace EnsembleRunner.Tables;

/// <summary>What a table's rows are, which settles how time, order and gaps are treated.</summary>
internal enum TableKind
{
    /// <summary>Rows sorted by time. A repeated time is dropped if its values agree, and an error if not.</summary>
    Series,

    /// <summary>Rows sorted by time. Repeated times are replicates, and stay.</summary>
    Measurements,

    /// <summary>Rows in the file's order, with no time column. A gap is an error.</summary>
    List,
}

/// <summary>The columns that a caller wants from a table.</summary>
internal sealed record TableRequest(TableKind Kind)
{
    /// <summary>The one or two time columns. With none: <c>t</c>, else <c>time</c> or the date column.</summary>
    public IReadOnlyList<string> Time { get; init; } = [];

    public IReadOnlyList<string> Required { get; init; } = [];

    /// <summary>Read if present. With nothing required, at least one of these must be.</summary>
    public IReadOnlyList<string> Optional { get; init; } = [];

    /// <summary>The columns of measurements in which a cell may be a limit, such as <c>&lt;0.05</c>.</summary>
    public IReadOnlyList<string> MayBeCensored { get; init; } = [];
}
