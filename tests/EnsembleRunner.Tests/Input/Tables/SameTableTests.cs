using System.Globalization;
using System.Text;
using EnsembleRunner.Tables;
using Parquet.Schema;

namespace EnsembleRunner.Tests.Tables;

/// <summary>One table of numbers and one of dates, each in every form that the reader promises to take.</summary>
public sealed class SameTableTests : TableTest
{
    private const string Clean = "t,u,v\n0,1.5,1200.25\n0.5,-2.5,3\n2,0.001,4000\n";
    private static readonly DateTime[] Dates =
        [new(2024, 3, 4, 23, 0, 0), new(2024, 3, 5), new(2024, 3, 5, 13, 30, 0)];

    [Theory]
    [InlineData(Clean)]
    [InlineData("t,u,v\r\n0,1.5,1200.25\r0.5,-2.5,3\n2,0.001,4000")]
    [InlineData("t;u;v\n0;1,5;1.200,25\n0,5;-2,5;3\n2;0,001;4.000\n")]
    [InlineData("t;u;v\n0;1,5;1\u00A0200,25\n0,5;\u22122,5;3\n2;1,0E\u22123;4 000\n")]
    [InlineData("t\tu\tv\n0\t1.5\t1,200.25\n0.5\t-2.5\t3\n2\t0.001\t4,000\n")]
    [InlineData("t|u|v\n0|+1.5|1'200.25\n.5|-2.5|3.\n2|0.001|4'000\n")]
    [InlineData("  t    u     v\n  0  1.5D0  1.20025d+03\n 0.5 \t-2.5  3\n  2  1.0E-03  4000  \n")]
    [InlineData("# t is time and u is load\n# t u v\n0 1.5 1200.25\n# halfway\n0.5 -2.5 3\n2 0.001 4000\n")]
    [InlineData("sep=:\nt:u:v\n0:1.5:1200.25\n0.5:-2.5:3\n2:0.001:4000\n")]
    [InlineData("sep=;\nt;u;v\n0;1.5;1200.25\n0.5;-2.5;3\n2;0.001;4000\n")]
    [InlineData("\"t\", \"u\" ,\"v\"\n0,\"1,5\",\"1200,25\"\n\"0,5\", \" -2,5 \" ,3\n2,\"0,001\",4000\n")]
    [InlineData("\"Plant 5\nSite: a, b; c\nu,mg/L\nSaved,2024-01-31\n\nt,u,v,x\"\n0,1.5,1200.25,\n0.5,-2.5,3,\n"
        + "2,0.001,4000,\n")]
    [InlineData("t,u,v\nd,1,m3/d\n\n0,1.5,1200.25\n,,\n0.5,-2.5,3\n2,0.001,4000\nTotal,-1,5203\n3 rows\nEND\n")]
    [InlineData("t\tu\tv\n5n\t14n\t14n\n0\t1.5\t1200.25\n0.5\t-2.5\t3\n2\t0.001\t4000\n\u001A\0\0\0")]
    [InlineData("t,u,v\n0,1.5,1200.25\nEnd of part\n\uFEFFt,u,v\nd,g,g\n0.5,-2.5,3\n2,0.001,4000\n")]
    [InlineData("id,\"long\nname\",V ,Time,U\n#1,5\" pipe,1200.25,0,1.5\n1.2,\"a,\"\"b\"\"\nc\",3,0.5,-2.5\n"
        + "\"open,1e999,4000,2,0.001\n")]
    [InlineData("t,u,v,note\n0,1.5,1200.25,dry, windy\n0.5,-2.5,3,,,\n2,0.001,4000,\n")]
    [InlineData("t,u,v\n2,0.001,4000\n0.5,-2.5,3\n0,1.5,1200.25\n")]
    [InlineData("t,u,v\n0.5,-2.5,NA\n2,0.001,4000\n0,1.5,1200.25\n0.5,-2.5,3\n")]
    public void Text_in_any_dialect_and_layout(string text) => AssertNumbers(Read(text));

    [Theory]
    [InlineData("utf-8", false, "UTF-8")]
    [InlineData("utf-8", true, "UTF-8")]
    [InlineData("utf-16LE", false, "UTF-16")]
    [InlineData("utf-16LE", true, "UTF-16")]
    [InlineData("utf-16BE", false, "UTF-16")]
    [InlineData("utf-16BE", true, "UTF-16")]
    [InlineData("utf-32", true, "UTF-32")]
    [InlineData("windows-1252", false, "Windows-1252")]
    public void Text_in_any_encoding(string name, bool hasMark, string described)
    {
        const string Time = "Zeit [°€–µ]";
        Encoding encoding = CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);
        string text = Time + Clean[1..];
        TableSource source = Save([.. hasMark ? encoding.GetPreamble() : [], .. encoding.GetBytes(text)]);

        NumberTable table = Read(source, Series with { Time = [Time] });

        AssertNumbers(table);
        Assert.StartsWith(described, table.Description[0], StringComparison.Ordinal);
        Assert.Equal(text, TextFile.ReadAll(source.Path, default, 1000));
    }

    [Fact]
    public void Text_in_a_named_code_page()
    {
        TableSource source = Save(CodePagesEncodingProvider.Instance.GetEncoding(1251)!.GetBytes("час" + Clean[1..]));
        TableRequest request = Series with { Time = ["час"] };

        AssertRefused(source, request, 1, "`encoding`");
        AssertNumbers(Read(source with { Encoding = "cp1251" }, request));
    }

    [Fact]
    public void Text_under_a_locale_with_decimal_commas()
    {
        CultureInfo before = CultureInfo.CurrentCulture, other = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (other.NumberFormat.NumberDecimalSeparator, other.NumberFormat.NumberGroupSeparator) = (",", ".");
        CultureInfo.CurrentCulture = other;
        try
        {
            NumberTable table = Read(Clean.Replace("1.5", "0.15e1"));
            AssertNumbers(table);
            AssertHas(table.Description, "from -2.5 to 1.5");
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    [Fact]
    public void Numbers_in_workbooks()
    {
        object?[][] rows =
        [
            ["Title"], [], [null, "t", "u", "v"], [null, "d", "g", "g"],
            [null, 0, 1.5, 1200.25], [null, 0.5, "-2,5", 3], [null, 2, 0.001, 4000], ["Sum", null, -1, 5203],
        ];
        AssertNumbers(Read(Save(Workbooks.Xlsx(("Notes", [["u"], ["load"]]), ("Data", rows)))));
        AssertNumbers(Read(Save(Workbooks.Xls(rows))));
    }

    [Fact]
    public void Numbers_in_parquet()
    {
        AssertNumbers(Read(Save(ParquetFiles.Write(
            ParquetFiles.Of("t", 0, 0.5, 2),
            ParquetFiles.Of("u", 1.5f, -2.5f, 0.001f),
            ParquetFiles.Of("id", Guid.Empty, Guid.Empty, Guid.Empty),
            ParquetFiles.Of("v", 1200.25m, 3m, 4000m)))));
        AssertNumbers(Read(Save(ParquetFiles.Write(
            ParquetFiles.WithNulls<double>("t", 0, 0.5, 2),
            ParquetFiles.Text("u", "1.5", " -2.5", "1e-3"),
            ParquetFiles.Of("v", 1200.25, 3, 4000)))));
    }

    [Theory]
    [InlineData("t", "2024-03-04T23:00:00", "2024-03-05", "2024-03-05 13:30:00.000")]
    [InlineData("when", "2024/3/4 23:00", "2024/3/4 24:00", "2024/3/5 1:30 pm")]
    [InlineData("Date", "04/03/2024 23:00", "05/03/2024 00:00", "05/03/2024 13:30")]
    [InlineData("Date", "3/4/24 11:00:00 PM", "3/5/24 12:00:00 AM", "3/5/24 1:30:00 PM")]
    [InlineData("Datum", "04.03.24 23:00", "05.03.24 00:00", "05.03.24 13:30")]
    [InlineData("Timestamp", "24-03-04 23:00", "24-03-05 00:00", "24-03-05 13:30")]
    [InlineData("time", "4-Mar-24 23:00", "Tue, March 5, 2024 12 AM", "05MAR2024 13:30")]
    [InlineData("Date;Time", "2024-03-04;23:00", "2024-03-04;24:00:00", "2024-03-05;1:30 PM")]
    [InlineData("Uhrzeit;Datum", "23:00;4.3.2024", "0:00;5.3.2024", "13:30;5.3.2024")]
    public void Dates_in_any_spelling(string header, string first, string second, string third) =>
        AssertDates(Read($"{header};u\n{first};1\n{second};2\n{third};3\n"));

    [Theory]
    [InlineData("t u")]
    [InlineData("date time u")]
    public void Dates_between_spaces(string header) =>
        AssertDates(Read($"{header}\n2024-03-04 11:00 PM 1\n2024-03-05 00:00 2\n2024-03-05  13:30 3\n"));

    [Theory]
    [InlineData("excel", "45355.958333", "45356", "45356.5625")]
    [InlineData("yyyyMMddHHmm", "202403042300", "202403050000", "202403051330")]
    [InlineData("dd/mm/yyyy hh:mm", "04/03/2024 23:00", "5/3/2024", "05/03/2024 13:30")]
    [InlineData("YYYY-DD-MM HH.MM", "2024-04-03 23.00", "2024-05-03 00.00", "2024-05-03 13.30")]
    [InlineData("%I:%M %p %m/%d/%y", "11:00 PM 03/04/24", "12:00 AM 03/05/24", "01:30 PM 03/05/24")]
    [InlineData("MM/dd/yyyy", "3/4/24 23:00", "2024-03-05", "03/05/2024 1:30 PM")]
    public void Dates_in_a_given_format(string format, string first, string second, string third) =>
        AssertDates(Read(Save($"t,u\n{first},1\n{second},2\n{third},3\n") with { DateFormat = format }));

    [Fact]
    public void Dates_in_workbooks()
    {
        object?[][] joined = [["Date", "u"], .. Dates.Select((date, i) => new object[] { date, i + 1 })];
        object?[][] apart =
            [["Date", "Time", "u"], .. Dates.Select((date, i) => new object[] { date.Date, date.TimeOfDay, i + 1 })];
        foreach (object?[][] rows in new[] { joined, apart })
        {
            AssertDates(Read(Save(Workbooks.Xlsx(("Data", rows)))));
            AssertDates(Read(Save(Workbooks.Xls(rows)) with { Sheet = "data" }));
        }
    }

    [Fact]
    public void Dates_in_parquet()
    {
        ParquetFiles.Column u = ParquetFiles.Of("u", 1L, 2L, 3L);
        var local = new DateTimeDataField("index", DateTimeFormat.Timestamp, false, DateTimeTimeUnit.Micros);
        AssertDates(Read(Save(ParquetFiles.Write(ParquetFiles.Of(local, Dates), u))));
        AssertDates(Read(Save(ParquetFiles.Write(
            ParquetFiles.Of(new DateTimeDataField("date", DateTimeFormat.Date), [.. Dates.Select(date => date.Date)]),
            ParquetFiles.Of(new TimeDataField("time", TimeUnitPrecision.Millis), 82_800_000, 0, 48_600_000),
            u))));

        var utc = new DateTimeDataField("t", DateTimeFormat.Timestamp, true, DateTimeTimeUnit.Millis);
        DateTime[] instants = [.. Dates.Select(date => DateTime.SpecifyKind(date, DateTimeKind.Utc))];
        AssertDates(Read(Save(ParquetFiles.Write(ParquetFiles.Of(utc, instants), u))), TimeSpan.Zero);
    }

    private static void AssertNumbers(NumberTable table)
    {
        Assert.Equal([0, 0.5, 2], table.Times);
        Assert.Equal([1.5, -2.5, 0.001], table.Columns["u"]);
        Assert.Equal([1200.25, 3, 4000], table.Columns["v"]);
        Assert.Equal((3, null), (table.RowCount, table.FirstDate));
        Assert.DoesNotContain(table.Warnings, warning => !warning.Contains("order", StringComparison.Ordinal));
    }

    private static void AssertDates(NumberTable table, TimeSpan? offset = null)
    {
        Assert.Equal((Dates[0], offset), (table.FirstDate, table.Offset));
        Assert.Equal([0, 3600, 14.5 * 3600], table.Times);
        Assert.Equal([1, 2, 3], table.Columns["u"]);
        Assert.Empty(table.Warnings);
    }
}
