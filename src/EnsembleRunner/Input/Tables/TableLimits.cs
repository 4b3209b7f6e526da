namespace EnsembleRunner.Tables;

/// <summary>Sizes well above real use, past which a file is refused. docs/data-files.md lists them.</summary>
internal static class TableLimits
{
    public const long FileBytes = 4L << 30;
    public const int Rows = 50_000_000;
    public const int Columns = 100_000;

    /// <summary>Rows times the columns that are read.</summary>
    public const long Values = 200_000_000;

    /// <summary>Cells of a table that is read as text, where each costs a string.</summary>
    public const int TextCells = 2_000_000;

    public const int LineLength = 4_000_000;
    public const int LinesAboveData = 10_000;
    public const int LinesInCell = 100;

    /// <summary>The size of a workbook once it is unpacked.</summary>
    public const long WorkbookBytes = 512L << 20;

    /// <summary>A sheet's last row times its last column, whether the cells hold anything or not.</summary>
    public const long SheetCells = 200_000_000;

    public const int SheetRows = 1 << 20;
    public const int ParquetFooterBytes = 64 << 20;
    public const int ParquetNesting = 64;
}
