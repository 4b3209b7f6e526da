using System.Text;
using ExcelDataReader;

namespace EnsembleRunner.Tables.Formats;

/// <summary>The rows of an xlsx or xls workbook. Each sheet that may hold the table is a view.</summary>
internal sealed class WorkbookRows : RowSource
{
    // A cell with only a time of day comes as a date at the start of one of Excel's two calendars.
    private static readonly DateTime DayZero = new(1899, 12, 31), MacDayZero = new(1904, 1, 1);

    private readonly IExcelDataReader reader;
    private readonly List<(int Index, string Name)> sheets = [];
    private int currentSheet;
    private string sheetName = "";

    private WorkbookRows(Stream stream, TableSource source, bool isZip)
        : base(source.Path)
    {
        // ExcelDataReader asks for Windows-1252 at once, which .NET has only through this provider.
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        reader = isZip ? ExcelReaderFactory.CreateOpenXmlReader(stream) : ExcelReaderFactory.CreateBinaryReader(stream);
        List<string> names = [];
        do
        {
            if (reader.VisibleState is null or "visible")
                sheets.Add((names.Count, reader.Name ?? ""));
            names.Add(reader.Name ?? "");
        }
        while (reader.NextResult());
        currentSheet = names.Count;

        // To the library, a workbook in a dialect that it does not know has no sheets.
        if (names is [""])
            throw new InvalidDataException("no sheet was found");
        if (source.Sheet is { } wanted)
            sheets = [Named(wanted, names, source)];
    }

    public override int ViewCount => sheets.Count;

    public override string Dialect => $"workbook, sheet '{sheetName}'";

    public override Cell this[int column] => column >= CellCount ? default : reader.GetValue(column) switch
    {
        null => default,
        string text => new Cell(text),
        double number => new Cell(number),
        int number => new Cell(number),
        DateTime date when date >= DayZero && date < DayZero.AddDays(2) => Clock(date - DayZero),
        DateTime date when date.Date == MacDayZero => Clock(date.TimeOfDay),
        DateTime date => new Cell(CellKind.Date, date.Ticks),
        TimeSpan duration => Clock(duration),
        var other => new Cell(other.ToString()),
    };

    public static RowSource Open(Stream stream, TableSource source, bool isZip)
    {
        try
        {
            WorkbookGuard.Check(stream, source.Path, isZip);
            return new WorkbookRows(stream, source, isZip);
        }
        catch (Exception e) when (e is not InputException)
        {
            throw Damaged(source.Path, e);
        }
    }

    public string SheetName(int view) => sheets[view].Name;

    public override void Start(int view)
    {
        (int index, sheetName) = sheets[view];
        try
        {
            if (index <= currentSheet)
            {
                reader.Reset();
                currentSheet = 0;
            }
            for (; currentSheet < index; currentSheet++)
                reader.NextResult();
        }
        catch (Exception e)
        {
            throw Damaged(Path, e);
        }
        Line = 0;
        CellCount = reader.FieldCount;
        if (CellCount > TableLimits.Columns || reader.RowCount > TableLimits.SheetRows
            || (long)reader.RowCount * CellCount > TableLimits.SheetCells)
        {
            throw Error(0, $"the sheet spans {reader.RowCount} rows and {CellCount} columns. The limits are "
                + $"{TableLimits.SheetRows} rows, {TableLimits.Columns} columns and {TableLimits.SheetCells} cells. "
                + "Delete what lies outside the table, or save it as CSV.");
        }
    }

    public override bool Read()
    {
        try
        {
            Line++;
            return Line <= reader.RowCount && reader.Read();
        }
        catch (Exception e)
        {
            throw Damaged(Path, e);
        }
    }

    public override InputException Error(int line, string problem) =>
        base.Error(line, $"in sheet '{Spelling.Shorten(sheetName)}', {problem}");

    public override void Dispose() => reader.Dispose();

    // Excel stores a time as a fraction of a day, so 10:00 may be a hair short of it.
    private static Cell Clock(TimeSpan time) =>
        new(CellKind.Clock, (long)Math.Round(time.TotalMilliseconds) * TimeSpan.TicksPerMillisecond);

    private static (int, string) Named(string wanted, List<string> names, TableSource source)
    {
        int index = names.IndexOf(wanted);
        if (index < 0 && names.FindAll(name => WantedNames.Fold(name) == WantedNames.Fold(wanted)) is [var only])
            index = names.IndexOf(only);
        return index >= 0
            ? (index, names[index])
            : throw source.DeclaredAt.Error(
                $"{source.Path} has no `sheet` '{Spelling.Shorten(wanted)}'. {Spelling.Hint(wanted, names)}");
    }

    // On bad bytes the library throws whatever its parsers happen to.
    private static InputException Damaged(string path, Exception cause) => new Location(path).Error(
        "the file is not a workbook that can be read: it is damaged, has a password, or is of another kind "
        + $"({Spelling.Shorten(cause.Message)}). Save it again as xlsx or CSV.");
}
