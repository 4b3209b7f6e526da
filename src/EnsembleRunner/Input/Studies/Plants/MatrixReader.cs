using EnsembleRunner.Models;
using EnsembleRunner.Studies.Yaml;
using EnsembleRunner.Tables;

namespace EnsembleRunner.Studies.Plants;

/// <summary>
/// Reads a Gujer matrix: a row for each process, with its name, a column for each component, and its rate.
/// </summary>
internal static class MatrixReader
{
    private static readonly string[] Remarks =
    [
        "#", "j", "no", "no.", "number", "unit", "units", "description", "comment", "note", "notes",
    ];

    public static List<Process> Read(Entry? matrix, List<Component> components, StudyFiles files)
    {
        if (matrix is null)
            return [];
        string[] names = [.. components.Select(component => component.Name)];
        TextTable table = files.ReadText(StudyFiles.Described(matrix).Allowing(StudyFiles.TableKeys), names);
        IReadOnlyList<string> headers = table.Headers;
        List<int> others = [.. Enumerable.Range(0, headers.Count).Where(i =>
            !names.Contains(headers[i]) && !Remarks.Contains(headers[i].ToLowerInvariant())
                && table.Rows.Any(row => row.Cells[i] != ""))];

        // The names stand before the components, and the rates under such a header or else after the components.
        int firstComponent = headers.TakeWhile(header => !names.Contains(header)).Count();
        int last = others.LastOrDefault(i => i > firstComponent && !headers.Skip(i).Any(names.Contains), -1);
        int rate = others.FirstOrDefault(
            i => headers[i].Split(' ', '_').Contains("rate", StringComparer.OrdinalIgnoreCase), last);
        int label = others.FirstOrDefault(
            i => i < firstComponent && i != rate && Spelling.Nearest(headers[i], names) is null, -1);
        if (rate < 0)
            throw table.HeaderAt.Error("The matrix has no column of rates. Put them last, or under the header 'rate'.");
        if (others.Except([rate, label]).FirstOrDefault(-1) is >= 0 and int stray)
        {
            throw table.HeaderAt.Error(
                $"The matrix's column {stray + 1}, '{Spelling.Shorten(headers[stray])}', is not one of the components. "
                + $"{Spelling.Hint(headers[stray], names)} A column of remarks needs the header 'note'.");
        }

        return [.. table.Rows.Select((row, i) =>
        {
            string name = label >= 0 && row.Cells[label] != "" ? Spelling.AsName(row.Cells[label]) : $"rho{i + 1}";
            if (row.Cells[rate] == "")
                throw row.At.Error($"The row '{Spelling.Shorten(name)}' has no rate. "
                    + "Give it one, or start the row with '#' if it is no process.");
            Dictionary<string, Expression?> coefficients = [];
            foreach ((string header, string cell) in headers.Zip(row.Cells)
                .Where(cell => names.Contains(cell.First) && cell.Second != ""))
                coefficients[header] = cell == "?" ? null : Expression.Parse(cell, row.At);
            return new Process(name, Expression.Parse(row.Cells[rate], row.At), coefficients, row.At);
        })];
    }
}
