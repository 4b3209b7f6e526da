namespace EnsembleRunner.Results;

/// <summary>A table that is written as one file.</summary>
internal sealed record Table(string Name, int Rows, IReadOnlyList<Column> Columns)
{
    /// <summary>The name of the self-check's table, which the results of any verb may hold.</summary>
    public const string Accuracy = "accuracy";

    public static Table Statistics(params (string Name, double Value)[] figures) => new(
        "statistics", figures.Length,
        [
            new TextColumn("name", i => figures[i].Name),
            new DoubleColumn("value", [.. figures.Select(figure => figure.Value)]),
        ]);
}
