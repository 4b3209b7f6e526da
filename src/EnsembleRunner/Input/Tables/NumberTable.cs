namespace EnsembleRunner.Tables;

/// <summary>The wanted columns of a file, as numbers.</summary>
internal sealed class NumberTable
{
    public required int RowCount { get; init; }

    /// <summary>Each row's time: as written, or in seconds after <see cref="FirstDate"/>. Empty for a list.</summary>
    public required double[] Times { get; init; }

    /// <summary>The earliest date, if the times are dates. It is in UTC if <see cref="Offset"/> is set.</summary>
    public DateTime? FirstDate { get; init; }

    /// <summary>The UTC offset written with the earliest date, if the dates carry offsets.</summary>
    public TimeSpan? Offset { get; init; }

    /// <summary>The columns found, under the names they were asked for by. A gap is NaN.</summary>
    public required IReadOnlyDictionary<string, double[]> Columns { get; init; }

    /// <summary>For each column that has limits among its cells, which cells those are.</summary>
    public required IReadOnlyDictionary<string, Censoring[]> Censored { get; init; }

    /// <summary>Each row's line in the file, if the rows are measurements.</summary>
    public required int[] Lines { get; init; }

    /// <summary>The headers of the columns that were not read.</summary>
    public required IReadOnlyList<string> UnusedHeaders { get; init; }

    /// <summary>What was understood of the file, a line a fact, for <c>ensemble check</c>.</summary>
    public required IReadOnlyList<string> Description { get; init; }

    /// <summary>What the user should hear about on every run. Each names the file.</summary>
    public required IReadOnlyList<string> Warnings { get; init; }
}
