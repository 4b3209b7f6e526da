using System.Text;
using EnsembleRunner.Tables;

namespace EnsembleRunner.Tests.Tables;

/// <summary>What the reader makes of names, gaps, order and dates, and what it says about them.</summary>
public sealed class ReadingTests : TableTest
{
    [Fact]
    public void Exact_names_claim_their_columns_first()
    {
        var request = new TableRequest(TableKind.Series) { Optional = ["T", "k", "K", "S O", "q", "Q"] };

        NumberTable table = Read("T,K,t,so,Q,other\n20,2,0,3,4,x\n", request);

        Assert.Equal([0], table.Times);
        Assert.Equal(
            [("T", 20), ("K", 2), ("S O", 3), ("Q", 4)], table.Columns.Select(pair => (pair.Key, pair.Value[0])));
        Assert.Equal(["other"], table.UnusedHeaders);
    }

    [Fact]
    public void Time_and_temperature_are_never_confused()
    {
        var request = new TableRequest(TableKind.Series) { Optional = ["T", "u"] };
        Assert.Equal(["u"], Read("t,u\n0,1\n", request).Columns.Keys);
        AssertRefused(Save("T,u\n20,1\n"), request, 1, "`time`");
        Assert.NotNull(Read("T,when,u\n20,2024-01-01,1\n").FirstDate);
        Assert.Equal([20], Read("T,U\n20,1\n").Times);
    }

    [Fact]
    public void A_loose_name_must_fit_one_wanted_name_only() =>
        AssertRefused(Save("ks\n1\n"), Members with { Optional = ["Ks", "KS"] }, 1, "'Ks' or 'KS'");

    [Fact]
    public void Members_keep_their_order_among_thousands_of_names()
    {
        string[] names = [.. Enumerable.Range(0, 5000).Select(i => $"k{i}")];

        NumberTable table = Read("name,k7,k4999\n,1/d,-\nb,2,1\na,1,1\nThe end\n", Members with { Optional = names });

        Assert.Equal([2, 1], table.Columns["k7"]);
        Assert.Equal((2, 0, 2), (table.RowCount, table.Times.Length, table.Columns.Count));
    }

    [Fact]
    public void Gaps_stay_and_are_counted()
    {
        string[] cells = ["1", "", "NA", "nan", "#N/A", "Bad", "#-1", "Ice", "-9999.00", "2"];
        TableSource source = Save("t,u\n" + string.Concat(cells.Select((cell, t) => $"{t},{cell}\n")));

        NumberTable table = Read(source with { Missing = ["ice", "-9999"] });

        Assert.Equal([1, .. Enumerable.Repeat(double.NaN, 8), 2], table.Columns["u"]);
        Assert.Equal(
            [
                "UTF-8 text, separated by commas, decimal point",
                "10 rows below the header on line 1",
                "time: column 't', from 0 to 9",
                "column 'u': from 1 to 2, 8 gaps bridged",
            ],
            table.Description);
        Assert.Empty(table.Warnings);
    }

    [Fact]
    public void Parquet_nulls_are_gaps()
    {
        byte[] file = ParquetFiles.Write(
            ParquetFiles.Of<short>("t", 0, 1, 2, 3), ParquetFiles.WithNulls<int>("u", null, 5, null, 7));
        Assert.Equal([double.NaN, 5, double.NaN, 7], Read(Save(file)).Columns["u"]);
    }

    [Fact]
    public void Replicates_stay_in_the_order_of_the_file()
    {
        NumberTable table = Read("t,u\n1,10\n0,20\n1,30\n0,40\n", Measurements);

        Assert.Equal([0, 0, 1, 1], table.Times);
        Assert.Equal([20, 40, 10, 30], table.Columns["u"]);
        AssertHas(table.Description, "sorted");
    }

    [Theory]
    [InlineData("t,u\n0,1.234\n", null, 1.234)]
    [InlineData("t u\n0 1.234\n", null, 1.234)]
    [InlineData("t;u\n0;1,234\n", ',', 1.234)]
    [InlineData("t;u\n0;1,234\n", '.', 1234)]
    [InlineData("t;u\n0;1.234\n", ',', 1234)]
    [InlineData("t;u\n0;1,234\n1;0,5\n", null, 1.234)]
    [InlineData("t;u;other\n0;1,234;0,5\n", null, 1.234)]
    [InlineData("t;u\n0;-1.001\n1;1.234.567\n", null, -1001)]
    [InlineData("t,u\n0,0.1234-105\n", null, 0.1234e-105)]
    public void The_decimal_mark_is_settled_by_the_file_or_the_setting(string text, char? mark, double first)
    {
        NumberTable table = Read(Save(text) with { Decimal = mark });

        Assert.Equal(first, table.Columns["u"][0]);
        Assert.Empty(table.Warnings);
    }

    [Theory]
    [InlineData("Date (DD/MM/YYYY),u\n01/02/2024,1\n", 2024, 2, 1, "header")]
    [InlineData("Date,u\nmm/dd/yy,g\n01/02/03,1\n", 2003, 1, 2, "header")]
    [InlineData("Datum JJ.MM.TT,u\n01.02.03,1\n", 2001, 2, 3, "header")]
    [InlineData("t,u\n01/02/2024,1\n01/13/2024,1\n", 2024, 1, 2, "no other order")]
    [InlineData("t,u\n12/01/99,1\n13/01/99,1\n", 1999, 1, 12, "no other order")]
    [InlineData("t,u\n01.02.2024,1\n01.03.2024,1\n", 2024, 2, 1, "dots")]
    [InlineData("t,u\n01/03/2024 00:00,1\n01/02/2024 12:00,1\n01/02/2024 00:00,1\n", 2024, 1, 2, "midnight")]
    [InlineData("t,u\n02/02/2024,1\n", 2024, 2, 2, "same")]
    public void Day_and_month_are_settled(string text, int year, int month, int day, string reason)
    {
        NumberTable table = Read(text);

        Assert.Equal(new DateTime(year, month, day), table.FirstDate);
        AssertHas(table.Description, reason);
    }

    [Fact]
    public void Offsets_carry_a_series_through_a_clock_change()
    {
        NumberTable table = Read("t,u\n2024-10-27T02:30+01:00,2\n2024-10-27 02:30:00 +0200,1\n2024-10-27T02:30Z,3\n");

        Assert.Equal((new DateTime(2024, 10, 27, 0, 30, 0), TimeSpan.FromHours(2)), (table.FirstDate, table.Offset));
        Assert.Equal([0, 3600, 7200], table.Times);
        Assert.Equal([1, 2, 3], table.Columns["u"]);
    }

    [Fact]
    public void Unix_times_are_in_utc()
    {
        NumberTable table = Read(Save("t,u\n1000000000,1\n1000000000.5,2\n") with { DateFormat = "unix" });

        Assert.Equal((new DateTime(2001, 9, 9, 1, 46, 40), TimeSpan.Zero), (table.FirstDate, table.Offset));
        Assert.Equal([0, 0.5], table.Times);
    }

    [Theory]
    [InlineData("t,u\n0,1\n1,-9999\n", "-9999")]
    [InlineData("t\tu\n0\t21.086\n", "`decimal`")]
    [InlineData("t,u\n0.5,\"1,234\"\n", "`decimal")]
    [InlineData("t,u\n45322,1\n45323,2\n", "`date_format`")]
    [InlineData("Date,Time,u\n2024-01-30,1030,1\n", "`time`")]
    [InlineData("t,u\n0,1\n1,1\n20,1\n3,1\n4,1\n", "mistyped")]
    [InlineData("t,u\n2024-01-01,1\n2024-01-02,1\n2024-01-03,1\n2024-01-04,1\n2042-01-05,1\n", "line 6")]
    [InlineData("site,t,u\nA,0,1\n#B,1,2\n", "'#B'")]
    [InlineData("t,u\n0,1\nsteady,2\n", "'steady'")]
    [InlineData("t,u\n0,1\nLogger restarted\n1,2\n", "note")]
    [InlineData("t,u,x\n0,1,2\n1,2\n2,3,4\n", "2 cells")]
    [InlineData("t,u\n0,1.25\n1,1.25\n2,1.25\n3,1.25\n4,1.25\n5,1.2", "cut off")]
    public void What_is_probably_right_comes_with_a_warning(string text, string says)
    {
        string warning = Assert.Single(Read(text).Warnings);

        Assert.Contains("table.dat", warning, StringComparison.Ordinal);
        Assert.Contains(says, warning, StringComparison.Ordinal);
    }

    [Fact]
    public void A_long_file_is_read_whole_without_allocating_for_its_cells()
    {
        const int Rows = 1 << 18;
        var text = new StringBuilder("t,u,note\r\n");
        for (int row = 0; row < Rows; row++)
            text.Append(row).Append(',').Append(row % 7).Append(".5,é\r\n");
        TableSource source = Save(text.ToString());

        long before = GC.GetAllocatedBytesForCurrentThread();
        NumberTable table = Read(source);
        long allocated = GC.GetAllocatedBytesForCurrentThread() - before;

        Assert.Equal(Enumerable.Range(0, Rows).Select(row => (double)row), table.Times);
        Assert.Equal(Enumerable.Range(0, Rows).Select(row => (row % 7) + 0.5), table.Columns["u"]);

        // Two doubles and a line number, each held twice, come to 40 bytes. The smallest string would add 24.
        Assert.InRange(allocated / Rows, 0, 40 + 23);
    }
}
