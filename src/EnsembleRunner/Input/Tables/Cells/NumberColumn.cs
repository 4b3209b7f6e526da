namespace EnsembleRunner.Tables;

/// <summary>A column of numbers while it is being read.</summary>
internal sealed class NumberColumn(int index, string header)
{
    public int Index => index;

    /// <summary>The column as a message names it.</summary>
    public string Label { get; } = header.Length > 0 ? $"column '{Spelling.Shorten(header)}'" : $"column {index + 1}";

    public GrowingArray<double> Values { get; } = new();

    /// <summary>The rows whose cells are limits. It is null if the column may have none.</summary>
    public List<(int Row, Censoring Side)>? Censored { get; set; }

    /// <summary>The cells such as 1.234, which are stored as decimals until the file's mark is known.</summary>
    public AmbiguousCells? AmbiguousPoints { get; set; }

    /// <summary>Likewise the cells such as 1,234.</summary>
    public AmbiguousCells? AmbiguousCommas { get; set; }

    /// <summary>Whether a cell has a decimal mark that cannot be anything else.</summary>
    public bool HasFraction { get; set; }

    /// <summary>Whether a cell is a whole number from 1 to 999, as it would be among grouped thousands.</summary>
    public bool HasSmallInteger { get; set; }

    /// <summary>Whether a cell is a whole number from 1000 on with no separator.</summary>
    public bool HasUngroupedThousands { get; set; }

    public sealed record AmbiguousCells(int FirstLine, string FirstCell)
    {
        public GrowingArray<int> Rows { get; } = new();
    }
}
