using System.Globalization;

namespace EnsembleRunner.Results;

/// <summary>
/// A table as CSV: numbers that read back to the same bits under any locale, and null as an empty cell.
/// </summary>
internal static class CsvExport
{
    public static void Write(IEnumerable<ResultTable> parts, TextWriter output)
    {
        Span<char> digits = stackalloc char[32];
        bool first = true;
        foreach (ResultTable part in parts)
        {
            if (first)
                output.Write(string.Join(',', part.Columns.Select(Cell)) + "\n");
            first = false;
            for (int row = 0; row < part.RowCount; row++)
            {
                for (int column = 0; column < part.Columns.Count; column++)
                {
                    int length = 0;
                    if (part[column] is string[] texts)
                        output.Write(Cell(texts[row]));
                    else if (part[column] is long[] wholes)
                        wholes[row].TryFormat(digits, out length, default, CultureInfo.InvariantCulture);
                    else if (((double[])part[column])[row] is var number && !double.IsNaN(number))
                        number.TryFormat(digits, out length, "R", CultureInfo.InvariantCulture);
                    output.Write(digits[..length]);
                    output.Write(column + 1 < part.Columns.Count ? ',' : '\n');
                }
            }
        }
    }

    /// <summary>Text as a cell. A leading apostrophe keeps a spreadsheet from taking it for a formula.</summary>
    public static string Cell(string text)
    {
        if (text.TrimStart(' ') is [('=' or '+' or '-' or '@' or '\t' or '\r' or '\n'), ..])
            text = "'" + text;
        return text.Any(c => c is ',' or ';' or '"' or '\t' or '\r' or '\n')
            ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\""
            : text;
    }
}
