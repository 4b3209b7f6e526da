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
        (int label, int rate) = FindColumns(table, names);

        List<Process> processes = [];
        foreach ((int i, TextRow row) in table.Rows.Index())
        {
            string name = label >= 0 && row.Cells[label] != "" ? Spelling.AsName(row.Cells[label]) : $"rho{i + 1}";
            if (row.Cells[rate] == "")
            {
                throw row.At.Error(
                    $"The row '{Spelling.Shorten(name)}' has no rate. "
                    + "Give it one, or start the row with '#' if it is no process.");
            }
            Dictionary<string, Expression?> coefficients = [];
            foreach ((string header, string cell) in table.Headers.Zip(row.Cells))
            {
                if (names.Contains(header) && cell != "")
                    coefficients[header] = cell == "?" ? null : Expression.Parse(cell, row.At);
            }
            processes.Add(new Process(name, Expression.Parse(row.Cells[rate], row.At), coefficients, row.At));
        }
        return processes;
    }

    // The processes' names stand before the components, if at all. The rates stand under a header with the word
    // 'rate', or else after the components.
    private static (int Label, int Rate) FindColumns(TextTable table, string[] components)
    {
        List<string> headers = [.. table.Headers];
        int firstComponent = headers.TakeWhile(header => !components.Contains(header)).Count();
        int lastComponent = Math.Max(firstComponent, headers.FindLastIndex(header => components.Contains(header)));
        bool IsRemark(int i) => Remarks.Contains(headers[i].ToLowerInvariant());
        bool HasCells(int i) => table.Rows.Any(row => row.Cells[i] != "");
        bool SaysRate(int i) => headers[i].Split(' ', '_').Contains("rate", StringComparer.OrdinalIgnoreCase);
        bool LooksLikeComponent(int i) => Spelling.Nearest(headers[i], components) is not null;

        List<int> others = [];
        for (int i = 0; i < headers.Count; i++)
        {
            if (!components.Contains(headers[i]) && !IsRemark(i) && HasCells(i))
                others.Add(i);
        }
        int rate = others.FirstOrDefault(SaysRate, others.LastOrDefault(i => i > lastComponent, -1));
        if (rate < 0)
            throw table.HeaderAt.Error("The matrix has no column of rates. Put them last, or under the header 'rate'.");
        int label = others.FirstOrDefault(i => i < firstComponent && i != rate && !LooksLikeComponent(i), -1);

        int stray = others.FirstOrDefault(i => i != rate && i != label, -1);
        if (stray >= 0)
        {
            throw table.HeaderAt.Error(
                $"The matrix's column {stray + 1}, '{Spelling.Shorten(headers[stray])}', is not one of the components. "
                + $"{Spelling.Hint(headers[stray], components)} A column of remarks needs the header 'note'.");
        }
        return (label, rate);
    }
}
