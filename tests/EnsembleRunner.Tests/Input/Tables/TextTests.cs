using EnsembleRunner.Tables;

namespace EnsembleRunner.Tests.Tables;

/// <summary>Tables of expressions, study files and the dates in them.</summary>
public sealed class TextTests : TableTest
{
    private static readonly string[] Components = ["S", "X", "O", "N"];

    [Theory]
    [InlineData("\tS\tX\tO\t\ngrowth\t-1/Y\t1\t?\tmu*min(S, 1)\ndecay\t0.92\t-1\t\tb\n")]
    [InlineData("Matrix for S\n\n;s;X;O;\ngrowth; -1/Y ;1,0;?;mu*min(S, 1)\n# slow\n;;\ndecay;0,92;\u22121;;b\n")]
    [InlineData("# S X O\n,S,X,O,\ngrowth,-1/Y,1,?,\"mu*min(S, 1)\"\ndecay,9.2D-1,-1,,b")]
    public void A_matrix_in_any_dialect(string text) => AssertMatrix(Save(text));

    [Fact]
    public void A_matrix_in_a_workbook() => AssertMatrix(Save(Workbooks.Xlsx(
        ("Values", [["S", 3]]),
        ("M", [[null, "S", "X", "O"], ["growth", "-1/Y", 1, "?", "mu*min(S, 1)"], ["decay", 0.92, -1, null, "b"]]))));

    [Fact]
    public void Rows_know_their_lines_and_keep_their_labels()
    {
        TextTable table = TableReader.ReadText(Save("Title\nid,S,X\n\n1.10,1\n"), Components);

        Assert.Equal((2, 4), (table.HeaderAt.Line, table.Rows[0].At.Line));
        Assert.Equal(["1.10", "1", ""], table.Rows[0].Cells);
    }

    [Theory]
    [InlineData("p,S,rate\ng,1,min(S,1)\n", "4 cells")]
    [InlineData("p;S;X\ng;1,234;1\n", "`decimal`")]
    [InlineData("p,S,S\ng,1,1\n", "both called 'S'")]
    [InlineData("a,b\n1,2\n", "no row has")]
    public void A_doubtful_matrix_is_refused(string text, string says) =>
        AssertSays(says, () => TableReader.ReadText(Save(text), Components));

    [Fact]
    public void A_fraction_that_became_a_date_is_refused() => AssertSays(
        "is a date", () => TableReader.ReadText(Save(Workbooks.Xls([["S"], [new DateTime(2024, 1, 2)]])), Components));

    [Fact]
    public void A_text_file_must_be_small_and_text()
    {
        Assert.Equal("", TextFile.ReadAll(Save("").Path, default, 10));
        Assert.Equal("é€", TextFile.ReadAll(Save([0xE9, 0x80]).Path, default, 10));
        Assert.Equal("aâ‚", TextFile.ReadAll(Save([0x61, 0xE2, 0x82]).Path, default, 10));
        AssertSays("too large", () => TextFile.ReadAll(Save("model: asm1").Path, default, 10));
        AssertSays("binary", () => TextFile.ReadAll(Save("model: asm1 \0 and more").Path, default, 100));
        AssertSays("folder", () => TextFile.ReadAll(Folder, default, 10));
        AssertSays("does not exist", () => TextFile.ReadAll(Path.Combine(Folder, "no", "study.yaml"), default, 10));
    }

    [Theory]
    [InlineData("2024-02-29", 0, null)]
    [InlineData(" 2024/2/29 8:15 ", 495, null)]
    [InlineData("2024-02-29T08:15:30Z", 495.5, 0.0)]
    [InlineData("2024-02-29 24:00 -03:30", 1440, -3.5)]
    public void A_study_date_starts_with_its_year(string text, double minutes, double? offsetHours)
    {
        Assert.True(DateText.TryParseIso(text, out DateTime clock, out TimeSpan? offset));
        Assert.Equal((new DateTime(2024, 2, 29).AddMinutes(minutes), offsetHours), (clock, offset?.TotalHours));
    }

    [Theory]
    [InlineData("")]
    [InlineData("2024")]
    [InlineData("2024.5")]
    [InlineData("01/02/2024")]
    [InlineData("2023-02-29")]
    [InlineData("2024-01-01 25:00")]
    [InlineData("2024-01-01 10:00 +99")]
    [InlineData("9999-12-31 24:00")]
    public void Other_text_is_no_study_date(string text) => Assert.False(DateText.TryParseIso(text, out _, out _));

    private static void AssertSays(string words, Func<object> read) =>
        Assert.Contains(words, Assert.Throws<InputException>(read).Message, StringComparison.Ordinal);

    private static void AssertMatrix(TableSource source)
    {
        TextTable table = TableReader.ReadText(source, Components);

        Assert.Equal(["", "S", "X", "O", ""], table.Headers);
        Assert.Equal(
            ["growth|-1/Y|1|?|mu*min(S, 1)", "decay|0.92|-1||b"],
            table.Rows.Select(row => string.Join('|', row.Cells)));
    }
}
