using EnsembleRunner.Tables.Formats;

namespace EnsembleRunner.Tables;

/// <summary>
/// Reads tables from delimited text, workbooks and Parquet, as users have them. A file that is wrong or ambiguous
/// gives an <see cref="InputException"/>.
/// </summary>
internal static class TableReader
{
    /// <summary>Reads a series, measurements or a list of members.</summary>
    public static NumberTable ReadNumbers(TableSource source, TableRequest request) =>
        Read(source, rows => new NumberTableReader(rows, source, request).Read());

    /// <summary>Reads the table whose header has most of the known names, with its cells as text.</summary>
    public static TextTable ReadText(TableSource source, IReadOnlyList<string> knownHeaders) =>
        Read(source, rows => new TextTableReader(rows, source, knownHeaders).Read());

    private static T Read<T>(TableSource source, Func<RowSource, T> read)
    {
        if (source.Decimal is not (null or '.' or ','))
            throw source.DeclaredAt.Error("`decimal` must be \".\" or \",\".");
        try
        {
            using RowSource rows = RowSource.Open(source);
            return read(rows);
        }
        catch (IOException e)
        {
            throw InputFile.Unreadable(source.Path, source.DeclaredAt, e);
        }
    }
}
