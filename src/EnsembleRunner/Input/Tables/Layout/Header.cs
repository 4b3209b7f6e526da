using EnsembleRunner.Tables.Formats;

namespace EnsembleRunner.Tables;

/// <summary>A row that may be a table's header, and the wanted columns in it.</summary>
/// <param name="View">The separator or sheet under which the row was read.</param>
/// <param name="Line">The row's line.</param>
/// <param name="Names">All its cells.</param>
/// <param name="Columns">The column of each wanted name that it has, apart from time.</param>
internal sealed record Header(int View, int Line, string[] Names, Dictionary<string, int> Columns)
{
    /// <summary>The one or two time columns, once they are known.</summary>
    public int[] TimeColumns { get; init; } = [];

    /// <summary>Why the names cannot be matched to columns safely, if they cannot.</summary>
    public string? Doubt { get; init; }

    public bool IsComment { get; init; }

    /// <summary>The first line below that looks like data, or 0 if there is none.</summary>
    public int DataLine { get; init; }

    public int Score => Columns.Count + TimeColumns.Length;

    /// <summary>The columns that are read, from left to right.</summary>
    public int[] UsedColumns()
    {
        int[] used = [.. new HashSet<int>([.. TimeColumns, .. Columns.Values])];
        Array.Sort(used);
        return used;
    }

    public List<string> UnusedNames()
    {
        string[] unused = [.. Names];
        foreach (int column in UsedColumns())
            unused[column] = "";
        return [.. Array.FindAll(unused, name => name.Length > 0)];
    }

    public NumberColumn Column(int column) => new(column, Names[column]);

    /// <summary>The first lines of a table's description.</summary>
    public string[] Describe(RowSource rows, char decimalMark, int rowCount) =>
    [
        rows.Dialect + decimalMark switch { '.' => ", decimal point", ',' => ", decimal comma", _ => "" },
        Counted(rowCount, "row", grouped: false) + (Line > 0 ? $" below the header on line {Line}" : ""),
    ];
}
