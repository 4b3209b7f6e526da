using System.Globalization;
using System.IO.Compression;
using System.Text;
using System.Xml.Linq;

namespace EnsembleRunner.Tests.Tables;

/// <summary>Writes minimal workbooks. A cell is text, a number, a date, a time of day or null.</summary>
internal static class Workbooks
{
    private const string Relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    private const ushort DateFormat = 22, ClockFormat = 21;
    private static readonly XNamespace Main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
    private static readonly XNamespace Package = "http://schemas.openxmlformats.org/package/2006/relationships";

    public static byte[] Xlsx(params (string Name, object?[][] Rows)[] sheets)
    {
        using var bytes = new MemoryStream();
        using (var zip = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            Add("workbook.xml", new XElement(Main + "workbook", new XElement(Main + "sheets",
                sheets.Select((sheet, i) => new XElement(Main + "sheet", new XAttribute("name", sheet.Name),
                    new XAttribute("sheetId", i + 1), new XAttribute(XName.Get("id", Relations), $"r{i}"))))));
            Add("_rels/workbook.xml.rels", new XElement(Package + "Relationships",
                sheets.Select((_, i) => Relation($"r{i}", "worksheet", $"worksheets/sheet{i}.xml")),
                Relation("s", "styles", "styles.xml")));
            Add("styles.xml", new XElement(Main + "styleSheet", new XElement(Main + "cellXfs",
                new[] { 0, DateFormat, ClockFormat }.Select(format => new XElement(Main + "xf",
                    new XAttribute("numFmtId", format), new XAttribute("applyNumberFormat", 1))))));
            for (int i = 0; i < sheets.Length; i++)
            {
                Add($"worksheets/sheet{i}.xml", new XElement(Main + "worksheet", new XElement(Main + "sheetData",
                    sheets[i].Rows.Select((cells, row) =>
                        new XElement(Main + "row", new XAttribute("r", row + 1), cells.Select(XlsxCell))))));
            }

            void Add(string name, XElement content)
            {
                ZipArchiveEntry entry = zip.CreateEntry($"xl/{name}");
                entry.LastWriteTime = new DateTime(2024, 1, 1);
                using Stream stream = entry.Open();
                content.Save(stream);
            }
        }
        return bytes.ToArray();
    }

    /// <summary>An Excel 97 workbook with one sheet, called Data.</summary>
    public static byte[] Xls(object?[][] rows)
    {
        const ushort Begin = 0x809, End = 0x0A, Style = 0xE0, Sheet = 0x85, Label = 0x204, Number = 0x203;
        List<byte> book = [];
        Record(Begin, [.. Words(0x600, 0x05), .. new byte[12]]);
        foreach (ushort format in new ushort[] { 0, DateFormat, ClockFormat })
            Record(Style, [.. Words(0, format, 0, 0, 0xFC00), .. new byte[10]]);
        const int LengthOfNextTwoRecords = 20;
        Record(Sheet, [.. BitConverter.GetBytes(book.Count + LengthOfNextTwoRecords), 0, 0, 4, 0, .. "Data"u8]);
        Record(End, []);
        Record(Begin, [.. Words(0x600, 0x10), .. new byte[12]]);
        foreach ((int row, object?[] cells) in rows.Index())
        {
            foreach ((int column, object? cell) in cells.Index())
            {
                if (cell is string text)
                    Record(Label, [.. Words(row, column, 0, text.Length), 1, .. Encoding.Unicode.GetBytes(text)]);
                else if (cell is not null && Stored(cell) is var (value, style))
                    Record(Number, [.. Words(row, column, style), .. BitConverter.GetBytes(value)]);
            }
        }
        Record(End, []);
        return CompoundFile([.. book]);

        void Record(ushort kind, byte[] body) => book.AddRange([.. Words(kind, body.Length), .. body]);
    }

    private static byte[] Words(params int[] words) =>
        [.. words.SelectMany(word => BitConverter.GetBytes((ushort)word))];

    // A header, a sector of chains, a sector of directory, and the stream, which is padded out of the mini stream.
    private static byte[] CompoundFile(byte[] book)
    {
        const int Sector = 512, StreamSectors = 8, EndOfChain = -2, ChainSector = -3;
        byte[] file = new byte[(3 + StreamSectors) * Sector];
        file.AsSpan(76, (2 * Sector) - 76).Fill(0xFF);
        Convert.FromHexString("D0CF11E0A1B11AE1").CopyTo(file, 0);
        Words(0x3E, 3, 0xFFFE, 9, 6).CopyTo(file, 24);
        Put(44, 1, 1, 0, 4096, EndOfChain, 0, EndOfChain, 0, 0);
        Put(Sector, [ChainSector, EndOfChain, .. Enumerable.Range(3, StreamSectors - 1), EndOfChain]);
        Entry(2 * Sector, "Root Entry", kind: 5, child: 1, start: EndOfChain, length: 0);
        Entry((2 * Sector) + 128, "Workbook", kind: 2, child: -1, start: 2, length: StreamSectors * Sector);
        book.CopyTo(file, 3 * Sector);
        return file;

        void Put(int at, params int[] values) => Buffer.BlockCopy(values, 0, file, at, values.Length * sizeof(int));

        void Entry(int at, string name, int kind, int child, int start, int length)
        {
            Encoding.Unicode.GetBytes(name).CopyTo(file, at);
            Words((name.Length + 1) * 2, kind).CopyTo(file, at + 64);
            Put(at + 68, -1, -1, child);
            Put(at + 116, start, length);
        }
    }

    private static XElement Relation(string id, string kind, string target) => new(Package + "Relationship",
        new XAttribute("Id", id), new XAttribute("Type", $"{Relations}/{kind}"), new XAttribute("Target", target));

    private static XElement XlsxCell(object? cell) => cell switch
    {
        null => new(Main + "c"),
        string text => new(Main + "c", new XAttribute("t", "str"), new XElement(Main + "v", text)),
        _ => new(Main + "c", new XAttribute("s", Stored(cell).Style), new XElement(Main + "v", Stored(cell).Value)),
    };

    private static (double Value, int Style) Stored(object cell) => cell switch
    {
        DateTime date => (date.ToOADate(), 1),
        TimeSpan clock => (clock.TotalDays, 2),
        _ => (Convert.ToDouble(cell, CultureInfo.InvariantCulture), 0),
    };
}
