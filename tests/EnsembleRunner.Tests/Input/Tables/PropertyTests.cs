using System.Globalization;
using System.Text;
using CsCheck;
using EnsembleRunner.Tables;

namespace EnsembleRunner.Tests.Tables;

/// <summary>Random numbers and damaged files, the same ones on every run.</summary>
public sealed class PropertyTests : TableTest
{
    private static readonly string[] Texts =
    [
        "t,u,v\n0,1.5,NA\n1,-2.5e3,\"1,234.5\"\n2,3,4\n",
        "sep=;\r\nTitle \"x\r\nDate;Time;u;note\r\n;;mg/L;\r\n31.01.24;23:00;1,5;\"a\nb\"\r\n01.02.24;24:00;#-1;\r\n",
        "# t u\n2024-01-31 1:30 PM 1.0D0\n2024-02-01 13:30 2\nMean 1.5\n",
        "when\tU\tv\n1/2/2024 23:00+01:00\t1.234\t5\n1/3/2024 00:00Z\t2\t\n",
    ];

    private static readonly Gen<byte> LikelyByte = Gen.OneOf(
        Gen.Byte, Gen.OneOfConst("0123456789,;.:/-+ \t\r\n\"#tuveTZ\0"u8.ToArray()));

    private static readonly Gen<(int Kind, int Place, byte Value)[]> Edits =
        Gen.Select(Gen.Int[0, 9], Gen.Int[0, 1 << 20], LikelyByte).Array[1, 4];

    [Fact]
    public void Numbers_come_back_to_the_last_bit() => Repeat(Gen.Select(Gen.Double, Gen.Int[0, 9]), 5000, sample =>
    {
        foreach (string format in new[] { "R", $"F{sample.Item2}", $"E{sample.Item2}" })
        {
            string text = sample.Item1.ToString(format, CultureInfo.InvariantCulture);
            double expected = double.Parse(text, CultureInfo.InvariantCulture);
            Assert.Equal(double.IsFinite(expected), NumberText.TryParse(text.Replace('.', ','), out NumberText number));
            Assert.True(!double.IsFinite(expected) || expected == number.Value, text);
        }
    });

    [Fact]
    public void Damaged_text_gives_a_table_or_a_message()
    {
        Gen<string?> formats = Gen.OneOfConst(null, null, null, "excel", "unix-ms", "dd/MM/yy HH:mm zzz");
        Repeat(Gen.Select(Gen.OneOfConst(Texts), Edits, formats), 1500, sample => ReadInEveryWay(
            Save(Damage(Encoding.UTF8.GetBytes(sample.Item1), sample.Item2)) with { DateFormat = sample.Item3 }));
    }

    [Fact]
    public void Damaged_workbooks_and_parquet_give_a_table_or_a_message()
    {
        object?[][] rows = [["t", "u"], [new DateTime(2024, 1, 31), 1.5], [new DateTime(2024, 2, 1), "NA"]];
        byte[][] files =
        [
            Workbooks.Xlsx(("Data", rows)),
            Workbooks.Xls(rows),
            ParquetFiles.Write(
                ParquetFiles.Of("t", 0, 1, 2),
                ParquetFiles.WithNulls<double>("u", 1, null, 3),
                ParquetFiles.Text("v", "1", "2", "2")),
        ];
        Repeat(Gen.Select(Gen.OneOfConst(files), Edits), 300, sample =>
            ReadInEveryWay(Save(Damage(sample.Item1, sample.Item2))));
    }

    [Fact]
    public void A_letter_in_place_of_a_digit_never_goes_unnoticed()
    {
        foreach (string text in new[] { "t,u\n0,11\n1.5,2\n20,3.5\n", "t,u\n2024-01-30 10:00,1\n2024-01-31 11:00,2\n" })
        {
            foreach (int place in Enumerable.Range(0, text.Length).Where(place => char.IsAsciiDigit(text[place])))
                Assert.Throws<InputException>(() => Read($"{text[..place]}O{text[(place + 1)..]}"));
        }
    }

    // CsCheck's own seed fixes only the first sample.
    private static void Repeat<T>(Gen<T> generator, int times, Action<T> check)
    {
        var random = new PCG(1, 20240131);
        for (int i = 0; i < times; i++)
            check(generator.Generate(random, null, out _));
    }

    private static byte[] Damage(byte[] file, (int Kind, int Place, byte Value)[] edits)
    {
        foreach ((int kind, int place, byte value) in edits)
        {
            int at = place % file.Length;
            file = kind switch
            {
                0 => file[..(at + 1)],
                1 when file.Length > 1 => [.. file[..at], .. file[(at + 1)..]],
                2 or 3 => [.. file[..at], value, .. file[at..]],
                _ => [.. file[..at], value, .. file[(at + 1)..]],
            };
        }
        return file;
    }

    private static void ReadInEveryWay(TableSource source)
    {
        foreach (TableRequest request in new[] { Series, Members, Measurements with { Time = ["Date", "Time"] } })
            AllowRefusal(() => AssertSound(Read(source, request), request.Kind));
        AllowRefusal(() => TableReader.ReadText(source, ["u", "v"]));
    }

    private static void AllowRefusal(Action read)
    {
        try
        {
            read();
        }
        catch (InputException error)
        {
            Assert.NotNull(error.File);
        }
    }

    private static void AssertSound(NumberTable table, TableKind kind)
    {
        Assert.Equal(kind == TableKind.List ? 0 : table.RowCount, table.Times.Length);
        Assert.Equal(table.Times.Order(), table.Times);
        Assert.All(table.Times, time => Assert.True(double.IsFinite(time)));
        Assert.All(table.Columns.Values, values => Assert.Equal(table.RowCount, values.Length));
        Assert.DoesNotContain(table.Columns.Values.SelectMany(values => values), double.IsInfinity);
    }
}
