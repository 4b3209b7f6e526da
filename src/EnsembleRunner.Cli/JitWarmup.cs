using System.Security.Cryptography;
using System.Text.Json.Nodes;
using EnsembleRunner.Reports;
using EnsembleRunner.Results;

namespace EnsembleRunner.Cli;

/// <summary>
/// Writes a tiny table and plot to memory on a spare core, while the study is read. The runtime has then loaded and
/// compiled the writers when they are needed, which is otherwise a third of a small study's time.
/// </summary>
internal static class JitWarmup
{
    private static int _begun;

    public static void Begin(bool withReport)
    {
        if (Environment.ProcessorCount > 1 && Interlocked.Exchange(ref _begun, 1) == 0)
            new Thread(() => Run(withReport)) { IsBackground = true }.Start();
    }

    private static void Run(bool withReport)
    {
        try
        {
            double[] numbers = [0, 1];
            string text = new JsonObject { ["hash"] = Convert.ToHexStringLower(SHA256.HashData([])) }.ToJsonString();
            using MemoryStream table = new();
            TableWriter.Write(table, numbers.Length,
            [
                Column.Counting("a", numbers.Length), new TextColumn("b", _ => text),
                new DoubleColumn("c", numbers),
                new Int32Column("d", (_, values) => values.Clear()),
            ]);
            if (!withReport)
                return;
            ResultTable read = ResultTable.Join(
                [.. StoredTable.Groups("", _ => true, new MemoryStream(table.ToArray()))]);
            numbers = read.ByText("b")[0].Rows.ByNumber("d")[0].Rows.Map(row => row["c"]);
            new Chart("", Scale.For("x", numbers), new Scale("y")).Band(numbers, numbers, numbers, Palette.Blue, "a")
                .Line(numbers, numbers, Palette.Blue, "b").ToSvg("");
        }
        catch (Exception)
        {
            // The run itself will meet the fault, and report it.
        }
    }
}
