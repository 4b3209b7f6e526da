using System.IO.Compression;
using EnsembleRunner.Tables;

namespace EnsembleRunner.Tests.Tables;

/// <summary>Files that could be misread give a message with the place, the cell and the way out.</summary>
public sealed class RefusalTests : TableTest
{
    [Theory]
    [InlineData("t,u\n0,1.5\n1,1O.5\n", 3, "'1O.5'", "column 'u'", "`missing`")]
    [InlineData("t,u\n0,<0.5\n", 2, "'<0.5'")]
    [InlineData("t,u\n0,1e999\n", 2, "'1e999'")]
    [InlineData("t;u\n0;1.23.4\n", 2, "'1.23.4'")]
    [InlineData("t;u\n0;12 34\n", 2, "'12 34'")]
    [InlineData("t;u\n0;1,234\n1;950\n", 2, "'1,234'", "`decimal`")]
    [InlineData("t;u\n0;950\n1;1.234\n", 3, "'1.234'", "`decimal`")]
    [InlineData("t\tu\n0\t950\n1\t1.234\n", 3, "'1.234'", "`decimal`")]
    [InlineData("t,u\n0,\"1,234\"\n", 2, "'1,234'", "`decimal`")]
    [InlineData("t;u\n0;1.5\n1;1,234\n", 3, "'1,234'", "`decimal`")]
    [InlineData("t;u;v\n0;1,5;1.234\n", 2, "'1.234'", "`decimal`")]
    [InlineData("t;u\n0;1,5\n1;2.5\n", 3, "'2.5'", "'1,5' on line 2")]
    [InlineData("t,u\n0,NA\n1,\n", 1, "column 'u' has no values")]
    public void Doubtful_numbers(string text, int line, params string[] says) =>
        AssertRefused(Save(text), Series, line, says);

    [Theory]
    [InlineData("t,u\n0,1,5\n1,2,5\n", 2, "3 cells", "commas")]
    [InlineData("t,u,\n0,1,5,\n1,2,5,\n", 2, "4 cells")]
    [InlineData("t,u,note\n0,1,5,\n1,2,\n", 2, "4 cells")]
    [InlineData("t,u,note\n0,1,\n1,2,5,\n", 3, "4 cells")]
    [InlineData("t,u,flag,note\n0,1,5,A,dry\n", 2, "5 cells")]
    [InlineData("t,u,v\n0,1,2\n1,3\n2,4,5\n", 3, "2 cells")]
    [InlineData("t u x\n0 1 2\n1 3\n", 3, "write NA")]
    [InlineData("t,u,x\n0,1.25,2\n1,1.2", 3, "cut off")]
    [InlineData("t,u\n0,1\n1;2\n2,3\n", 3, "'1;2'")]
    [InlineData("t,u,note\n0,1,\"\n1,2,\"\n2,3,\n", 2, "line 3", "stray quotes")]
    [InlineData("t,u,v\n0,1,2\nt,v,u\n1,2,1\n", 3, "'t'")]
    [InlineData("site,t,u\nA,0,1\nB;1;2\n", 3, "'B;1;2'")]
    [InlineData("t,u,u\n0,1,2\n", 1, "columns 2 and 3")]
    [InlineData("t,u,t\n0,1,2\n", 1, "`time`")]
    [InlineData("t,U,U\n0,1,2\n", 1, "`columns`")]
    [InlineData("A title\nt,load\n0,1\n", 2, "t, load", "`columns`")]
    [InlineData("hours,u\n0,1\n", 1, "`time`", "hours")]
    [InlineData("Date start,Date end,u\n2024-01-01,2024-01-02,1\n", 1, "`time`")]
    [InlineData("t,u\n", 1, "no rows")]
    [InlineData("", 0, "empty")]
    [InlineData("\n \n", 0, "no table")]
    public void Doubtful_layouts(string text, int line, params string[] says) =>
        AssertRefused(Save(text), Series, line, says);

    [Theory]
    [InlineData("t,u\nO,1\n1,2\n", 2, "'O'")]
    [InlineData("t,u\nO.5,7\n1,2\n", 2, "'O.5'")]
    [InlineData("t,u\n0,1\nl,2\n2,3\n", 3, "'l'")]
    [InlineData("t,u\n0,1\none,2\n2,3\n", 3, "'one'")]
    [InlineData("t,u\n0,1\nl0,2\n", 3, "'l0'")]
    [InlineData("t,u\n0,1\n5 min,2\n", 3, "'5 min'")]
    [InlineData("t,u\n0,1\n,2\n", 3, "no time")]
    [InlineData("t,u\n0,1\n1,2\n1,3\n", 4, "line 3", "clock change")]
    [InlineData("t,u\n10:00,1\n10:15,2\n", 2, "time of day", "`time")]
    [InlineData("t,u\n2024-01-31,1\n2024-02-31,2\n", 3, "'2024-02-31'", "calendar")]
    [InlineData("t,u\n2024-01-31 10:00,1\n2024-01-31 24:30,2\n", 3, "24:30")]
    [InlineData("t,u\n2024-01-30,1\n2024-01-", 3, "'2024-01-'")]
    [InlineData("t,u\n2024-01-30,1\n45322,2\n", 3, "'45322'")]
    [InlineData("t,u\n2024-01-30 10:00Z,1\n2024-01-30 12:00,2\n", 3, "offset")]
    [InlineData("t,u\n2024-01-30 10:00 CET,1\n", 2, "CET")]
    [InlineData("t,u\n01/02/2024,1\n01/03/2024,2\n", 2, "'01/02/2024'", "`date_format`")]
    [InlineData("t,u\n01/02/2024 10:00,1\n01/03/2024 09:00,2\n", 2, "`date_format`")]
    [InlineData("t,u\n13/02/2024,1\n02/14/2024,2\n", 3, "line 2", "`date_format`")]
    [InlineData("t,u\n24-01-13,1\n24-01-14,2\n", 2, "year first", "`date_format`")]
    [InlineData("t,u\n30/01/24,1\n32/01/24,2\n", 3, "'32/01/24'")]
    [InlineData("t,u\n2024-12-01,1\n13/01/2024,2\n", 3, "spreadsheet")]
    [InlineData("Date (MM/DD/YYYY),u\n13/01/2024,1\n", 2, "header", "`date_format`")]
    [InlineData("Date,u\n45322,1\n45323,2\n", 2, "excel", "`date_format`")]
    [InlineData("Date,Time,u\n2024-01-30,10:00,1\n2024-01-30,,2\n", 3, "'Date' and 'Time'")]
    public void Doubtful_times(string text, int line, params string[] says) =>
        AssertRefused(Save(text), Series, line, says);

    [Theory]
    [InlineData("u,v\n1,2\n3,\n", 3, "column 'v' has no value")]
    [InlineData("u,v\n,1\n3,4\n", 2, "column 'u' has no value")]
    [InlineData("name,u\na,1\nb,\n", 3, "no value")]
    [InlineData("u\n1\nNA\n", 3, "'NA'")]
    [InlineData("u\n1\nO.5\n", 3, "'O.5'")]
    [InlineData("u\n1O\n2\n", 2, "'1O'")]
    [InlineData("u\n1\nhigh\n2\n", 3, "'high'")]
    public void Doubtful_members(string text, int line, params string[] says) =>
        AssertRefused(Save(text), Members, line, says);

    [Fact]
    public void A_missing_column_gets_a_hint() => AssertRefused(
        Save("Plant\nt;BOD load\n0;1\n"), new(TableKind.Series) { Required = ["BOD laod"] }, 2, "mean 'BOD load'");

    [Fact]
    public void A_setting_that_the_file_contradicts()
    {
        AssertRefused(Save("t;u\n0;1.5\n") with { Decimal = ',' }, Series, 2, "'1.5'", "`decimal`");
        AssertRefused(Save("t,u\n1/13/2024,1\n") with { DateFormat = "dd/MM/yyyy" }, Series, 2, "`date_format`");
    }

    [Fact]
    public void A_bad_setting_is_blamed_on_the_study()
    {
        TableSource good = Save("t,u\n0,1\n");
        TableSource[] bad =
        [
            good with { DateFormat = "HH:mm" }, good with { DateFormat = "yyyy-MM-dd'" }, good with { Sheet = "A" },
            good with { Encoding = "klingon" }, good with { Decimal = ';' }, good with { Path = Folder },
            good with { Path = good.Path + "x" }, good with { Path = "a\0b" }, good with { Path = "" },
        ];
        Assert.All(bad, source => Assert.Equal("study.yaml", Assert.Throws<InputException>(() => Read(source)).File));
    }

    [Fact]
    public void Two_sheets_with_the_columns_need_the_setting()
    {
        TableSource book = Save(Workbooks.Xlsx(("May", [["t", "u"], [0, 5]]), ("June", [["t", "u"], [0, 6]])));

        AssertRefused(book, Series, 0, "'May'", "'June'", "`sheet`");
        Assert.Equal([6], Read(book with { Sheet = "June" }).Columns["u"]);
        InputException error = Assert.Throws<InputException>(() => Read(book with { Sheet = "Juny" }));
        Assert.Contains("Did you mean 'June'?", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Cells_that_a_spreadsheet_has_converted()
    {
        var may = new DateTime(2024, 5, 1);
        AssertRefused(Save(Workbooks.Xls([["t", "u"], [0, 1], [1, may]])), Series, 3, "sheet 'Data'", "is a date");
        AssertRefused(Save(Workbooks.Xls([["t", "u"], [may, 1], ["13/01/2024", 2]])), Series, 3, "swapping");
        AssertRefused(Save(Workbooks.Xls([["t", "u"], [TimeSpan.FromHours(9), 1]])), Series, 2, "time of day");
    }

    [Fact]
    public void Parquet_rows_are_never_taken_for_notes()
    {
        ParquetFiles.Column u = ParquetFiles.Of("u", 1.0, double.PositiveInfinity);
        AssertRefused(Save(ParquetFiles.Write(ParquetFiles.Text("t", "0", "Total"), u)), Series, 2, "'Total'");
        AssertRefused(Save(ParquetFiles.Write(ParquetFiles.WithNulls<int>("t", 0, null), u)), Series, 2, "no time");
        AssertRefused(Save(ParquetFiles.Write(ParquetFiles.Of("t", 0, 1), u)), Series, 2, "finite");
    }

    [Theory]
    [InlineData((byte)0xFF)]
    [InlineData((byte)0x19)]
    public void A_parquet_footer_that_never_ends_or_nests_for_ever(byte filler)
    {
        // An unknown field that is a list of lists, or a number whose last byte never comes.
        byte[] footer = [filler == 0x19 ? (byte)0xF9 : (byte)0x15, .. Enumerable.Repeat(filler, 1_000_000)];
        byte[] file = [.. "PAR1\0"u8, .. footer, .. BitConverter.GetBytes(footer.Length), .. "PAR1"u8];
        AssertRefused(Save(file), Series, 0, "damaged");
    }

    [Fact]
    public void A_workbook_that_unpacks_past_the_limit()
    {
        byte[] book = Workbooks.Xlsx(("Data", [["t", "u"], [0, 1]]));
        const int UnpackedSizeAt = 24;
        BitConverter.GetBytes(int.MaxValue).CopyTo(book, book.AsSpan().IndexOf("PK\u0001\u0002"u8) + UnpackedSizeAt);
        AssertRefused(Save(book), Series, 0, "unpacks", "limit");
    }

    [Fact]
    public void Files_that_are_not_tables()
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionMode.Compress))
            gzip.Write("t,u\n0,1\n"u8);
        AssertRefused(Save(packed.ToArray()), Series, 0, "gzip");
        AssertRefused(Save([.. Enumerable.Range(1, 600).Select(i => (byte)i)]), Series, 0, "binary");
        AssertRefused(Save("PK\u0003\u0004 and no more"), Series, 0, "not a workbook");
    }

    [Fact]
    public void Text_past_the_limits()
    {
        AssertRefused(Save("t,u\n0," + new string('1', TableLimits.LineLength)), Series, 2, "limit");
        AssertRefused(Save("t,u" + new string(',', TableLimits.Columns)), Series, 1, "limit");
        AssertRefused(Save($"x{new string('\n', TableLimits.LinesAboveData)}t,u\n0,1\n"), Series, 1, "10000 lines");
    }
}
