using System.Text;
using CsCheck;
using EnsembleRunner.Checking;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Tests.Studies;

public class BadStudyTests : Lab
{
    private const string Good = """
        model:
          time_unit: day
          states: {B: 7, D: 5.7}
          parameters: {K1: 0.31, K2: 1.02, K3: 0.1}
          inputs: {load: 0}
          let: {sag: 9.1 - D}
          equations:
            B: -K1 * B + load
            D: K1 * B - K2 * D
        time: {end: 5, every: 6 h}
        uncertain:
          K1: normal(0.31, 0.03)
          K2: uniform(1, 2)
          K3: gamma(2, 3)

        """;

    [Theory]
    [InlineData("- K2 * D", "- k2 * D", 9, "Did you mean 'K2'")]
    [InlineData("+ load", "+ 2 load", 8, "A product needs its '*'")]
    [InlineData("+ load", "+ ln(load)", 8, "'log'")]
    [InlineData("+ load", "+ if(B, 1)", 8, "takes 3 arguments")]
    [InlineData("+ load", "+ (1 < B < 2)", 8, "do not chain")]
    [InlineData("+ load", "+ System.IO.File.Delete(load)", 8, "is not a function")]
    [InlineData("sag: 9.1 - D", "sag: 1 + gas, gas: sag", 6, "sag needs gas needs sag")]
    [InlineData("D: 5.7", "D: 5.7, E: 0", 3, "'E' has no equation")]
    [InlineData("D: 5.7", "D: 5,7", 3, "decimal mark")]
    [InlineData("D: 5.7", "D: log(-1)", 3, "not a finite number")]
    [InlineData("D: 5.7", "B: 5.7", 3, "duplicate")]
    [InlineData("load: 0", "load: B", 5, "Move it to 'let'")]
    [InlineData("load: 0", "load: 0, K1: 1", 5, "already defined as a parameter")]
    [InlineData("load: 0", "load: 0, t: 1", 5, "already has a meaning")]
    [InlineData("  time_unit: day", "", 10, "time_unit")]
    [InlineData("time_unit: day", "time_unit: days", 2, "Did you mean 'day'")]
    [InlineData("every: 6 h", "every: 1e-9", 10, "limit")]
    [InlineData("every: 6 h", "evry: 1", 10, "Did you mean 'every'")]
    [InlineData("end: 5", "end: -5", 10, "after the start")]
    [InlineData("end: 5", "end: 31/03/2024", 10, "2024-03-31")]
    [InlineData("end: 5", "end: 05/03/24", 10, "2024-03-31")]
    [InlineData("end: 5", "end: 1 + 12 h", 10, "whole sum")]
    [InlineData("end: 5", "end: 2024-03-05", 10, "'origin'")]
    [InlineData("", "solver: {max_step: 1e-300}", 15, "limit")]
    [InlineData("0.31, 0.03", "0.31, -1", 12, "sd above 0")]
    [InlineData("0.31, 0.03", "0.31", 12, "normal(mean, sd)")]
    [InlineData("uniform(1, 2)", "uniform(2, 1)", 13, "low below high")]
    [InlineData("uniform(1, 2)", "unifrom(1, 2)", 13, "Did you mean 'uniform'")]
    [InlineData("  K3: gamma", "  sag: gamma", 14, "computed by the model")]
    [InlineData("    D: K1", "\tD: K1", 9, "not valid YAML")]
    [InlineData("", "memebers: 5", 15, "Did you mean 'members'")]
    [InlineData("", "set: {K1: max(1, 2)}", 15, "quotes")]
    [InlineData("", "members: 2.5", 15, "whole number")]
    [InlineData("", "members: 1e30", 15, "whole number")]
    [InlineData("", "record: [B, sog]", 15, "Did you mean 'sag'")]
    [InlineData("", "bounds: {K2: [5, 6]}", 15, "leave nothing")]
    [InlineData("", "correlation: [[K1, K2, 1.5]]", 15, "from -1 to 1")]
    [InlineData("", "correlation: [[K1, B, 0.5]]", 15, "not under 'uncertain'")]
    [InlineData("", "correlation: [[K1, K2, 0.9], [K2, K3, 0.9], [K1, K3, -0.9]]", 15, "positive semidefinite")]
    [InlineData("", "metrics: {m: {max: D, min: D}}", 15, "exactly one")]
    [InlineData("", "metrics: {m: {mean: D, from: 4, to: 9}}", 15, "do not cover")]
    [InlineData("", "metrics: {status: {max: D}}", 15, "already has a column")]
    [InlineData("", "solver: {method: rk4}", 15, "'step'")]
    [InlineData("", "solver: {rtol: 0}", 15, "at least")]
    [InlineData("", "series: [{file: none.csv}]", 15, "none.csv")]
    [InlineData("", "seed: !!python/object:os.system x", 15, "tags")]
    [InlineData("", "version: 2", 15, "newer program")]
    public void A_wrong_study_exits_2_with_its_file_and_line(string from, string to, int line, string words)
    {
        var path = Write("wrong.yaml", from == "" ? Good + to : Good.Replace(from, to));
        var (status, output, errors) = Command("run", path, "--out", PathOf("out"));
        Assert.Equal((2, ""), (status, output));
        Assert.Contains($"{path}, line {line}: ", errors);
        Assert.Contains(words, errors);
        Assert.False(Directory.Exists(PathOf("out")));
    }

    [Fact]
    public void Deep_nesting_and_alias_bombs_are_refused()
    {
        string Refusal(string yaml) => Assert.Throws<InputException>(() => Study.Parse(yaml)).Message;
        Assert.Contains("nests", Refusal("model: " + string.Concat(Enumerable.Repeat("[", 100_000))));
        Assert.Contains("nests", Refusal(Good.Replace("+ load", "+ " + new string('(', 100_000))));
        Assert.Contains("nests", Refusal(Good.Replace("+ load", "+ " + new string('-', 100_000) + "1")));
        Assert.Contains(
            "nests", Refusal(
                "a0: &a0 [1]\n" + string.Concat(Enumerable.Range(1, 100).Select(i => $"a{i}: &a{i} [*a{i - 1}]\n"))));
        Assert.Contains("aliases", Refusal("a0: &a0 [1, 1]\n" + string.Concat(
            Enumerable.Range(1, 20).Select(i => $"a{i}: &a{i} [*a{i - 1}, *a{i - 1}, *a{i - 1}, *a{i - 1}]\n"))));
    }

    [Fact]
    public void A_study_reads_the_same_however_it_was_saved()
    {
        string Understood(byte[] bytes)
        {
            File.WriteAllBytes(PathOf("saved.yaml"), bytes);
            return string.Join("\n", StudyDescription.Of(Study.Load(PathOf("saved.yaml"))));
        }
        var study = Good.Replace("K3", "µ") + "bounds: {\u03BC: [-1, 1]}\nrecord: [\"B\", 'sag']\n";
        var pasted = study.Replace("-1", "−1").Replace("- K2", "– K2").Replace("\"B\"", "“B”")
            .Replace("'sag'", "‘sag’");
        Assert.All(
            new byte[][]
            {
                [.. Encoding.UTF8.Preamble, .. Encoding.UTF8.GetBytes(study)],
                [.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(study.ReplaceLineEndings("\r\n"))],
                Encoding.BigEndianUnicode.GetBytes(study),
                Encoding.UTF8.GetBytes(study.ReplaceLineEndings("\r")),
                Encoding.UTF8.GetBytes(pasted),
                Encoding.UTF8.GetBytes(study.Replace("  K1: normal", "\u00A0\u00A0K1:\u00A0normal")),
            },
            bytes => Assert.Equal(Understood(Encoding.UTF8.GetBytes(study)), Understood(bytes)));
    }

    [Fact]
    public void A_mutated_study_is_understood_or_refused_in_our_own_words()
    {
        Write("u.csv", "t,load\n0,1\n2,3\n5,2\n");
        var study = Good + """
            series: [{file: u.csv, interpolate: hold, repeat: true}]
            metrics: {m: {time_above: sag, limit: 'min(4, K1^2)', from: 1}}
            correlation: [[K1, K2, 0.5]]
            bounds: {K3: [0, 1]}
            members: {grid: {B: {from: 1, to: 2, count: 3}}}
            disturbances: {step: 0.5, sd: {D: 0.1}}
            warmup: 10
            solver: {method: bdf, rtol: 1e-6}
            """;
        string[] pieces =
        [
            .. "{}[](),:-&*!|>'\"#%@\\^/.0\n\t\0é".Select(c => c.ToString()), "inf", "1e308", "1e-320", "1e9", " ",
            "t", "~", "? ",
        ];
        var random = new PCG(3, 1);
        int understood = 0;
        for (int trial = 0; trial < 3000; trial++)
        {
            var text = study;
            for (uint edits = 1 + random.Next(2); edits > 0; edits--)
            {
                int at = (int)random.Next((uint)text.Length - 3);
                text = text.Remove(at, (int)random.Next(3))
                    .Insert(at, random.Next(4) == 0 ? "" : pieces[random.Next((uint)pieces.Length)]);
            }
            var fault = Record.Exception(() => StudyDescription.Of(Study.Parse(text, Folder)));
            Assert.True(fault is null or InputException, $"{fault}\n{text}");
            understood += fault is null ? 1 : 0;
        }
        Assert.InRange(understood, 30, 2000);
    }
}
