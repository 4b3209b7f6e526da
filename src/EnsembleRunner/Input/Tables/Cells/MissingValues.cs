namespace EnsembleRunner.Tables;

/// <summary>Tells which cells mean "no value".</summary>
internal sealed class MissingValues
{
    private static readonly string[] UsualMarkers =
    [
        "NA", "N/A", "n.a.", "<NA>", "NaN", "-NaN", "NaT", "null", "\\N", "None", "nil", "missing",
        "-", "--", "---", "\u2013", "\u2014", ".", "?",

        // Spreadsheets. A workbook's error cells arrive empty, so their text must mean the same.
        "#N/A", "#NA", "#NV", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?", "#NULL!",

        // Loggers and plant historians.
        "#-1", "Bad", "Bad Input", "No Data", "NoData", "I/O Timeout", "Comm Fail", "Calc Failed",
    ];

    private static readonly double[] Sentinels =
    [
        -999999, -99999, -32768, -32767, -9999.99, -9999.9, -9999, -7999, -6999, -999.99, -999.9, -999.25, -999,
        -99.99, -99.9, -99, 999, 999.9, 999.99, 6999, 7999, 9999, 9999.9, 9999.99, 32767, 65535, 99999, 999999,
    ];

    private readonly string[] declared;
    private readonly List<double> declaredNumbers = [];

    public MissingValues(IReadOnlyList<string> missing)
    {
        declared = new string[missing.Count];
        for (int i = 0; i < declared.Length; i++)
        {
            declared[i] = missing[i].Trim();
            if (NumberText.TryParse(declared[i], out NumberText number))
                declaredNumbers.Add(number.Value);
        }
    }

    /// <summary>A column's smallest or largest value, if it is a usual code and lies far from all the others.</summary>
    public static double? LikelySentinel(double[] values, double min, double max)
    {
        foreach (double extreme in (ReadOnlySpan<double>)[min, max])
        {
            if (Math.Abs(extreme) < 1e30 && Array.IndexOf(Sentinels, extreme) < 0)
                continue;
            bool isApart = true;
            for (int row = 0; row < values.Length && isApart; row++)
                isApart = values[row] == extreme || !(values[row] / extreme > 0.5);
            if (isApart && (min < max || extreme < 0))
                return extreme;
        }
        return null;
    }

    public bool IsGap(Cell cell) => cell.Kind == CellKind.Number
        ? double.IsNaN(cell.Number)
        : cell.IsEmpty || IsAmong(cell.Text, UsualMarkers) || IsDeclared(cell);

    public bool IsDeclared(Cell cell) => IsAmong(cell.Text, declared);

    /// <summary>Whether the value is a declared code, which catches -9999.00 and typed cells as well.</summary>
    public bool IsDeclared(double value) => declaredNumbers.Count > 0 && declaredNumbers.Contains(value);

    private static bool IsAmong(ReadOnlySpan<char> text, string[] markers)
    {
        foreach (string marker in markers)
        {
            if (!text.IsEmpty && text.Equals(marker, StringComparison.OrdinalIgnoreCase))
                return true;
        }
        return false;
    }
}
