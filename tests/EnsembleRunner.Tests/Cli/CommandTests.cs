using System.Globalization;
using System.Text.Json.Nodes;
using EnsembleRunner.Results;
using EnsembleRunner.Running;

namespace EnsembleRunner.Tests.Cli;

public class CommandTests : Lab
{
    private const string Decay = """
        model: {states: {y: 1}, parameters: {k: 1, c: 0}, inputs: {u: 0}, equations: {y: c + u - k * y}}
        series: [u.csv]
        uncertain: {k: 'normal(1, 0.1)'}
        time: {at: [1]}
        members: 200
        """;

    private readonly string _study, _out;

    public CommandTests()
    {
        Write("u.csv", "t,u\n0,0\n1,0\n");
        (_study, _out) = (Write("study.yaml", Decay), PathOf("results"));
    }

    [Fact]
    public void Check_finds_a_misspelt_key_in_a_verbs_section()
    {
        var (status, _, errors) = Command("check", Write("typo.yaml", "model: camp-dobbins\nfit: {metod: shooting}"));
        Assert.Equal(2, status);
        Assert.Contains("'method'", errors);
    }

    [Fact]
    public void Flags_override_the_study_and_the_record_says_what_was_run()
    {
        var (status, output, _) = Command("run", "--set", "y=2", "--set", "c=0", _study, "--out", _out, "--members=3",
            "--seed", "7", "--method", "bdf");
        Assert.Equal(0, status);
        Assert.Contains("3 of 3 members finished", output);
        var record = JsonNode.Parse(File.ReadAllText(Path.Combine(_out, "run.json")))!;
        Assert.Equal(
            (1, "complete", "7", "2"), ((int)record["format_version"]!, $"{record["state"]}", (string?)record["seed"],
                $"{record["study"]!["set"]!["y"]}"));
        Assert.Equal(
            Convert.ToHexStringLower(System.Security.Cryptography.SHA256.HashData(File.ReadAllBytes(PathOf("u.csv")))),
            $"{record["inputs"]![1]!["sha256"]}");
        Assert.Equal(
            ["accuracy.parquet", "members", "report.html", "run.json", "summary.parquet", "trajectories"],
            Directory.GetFileSystemEntries(_out).Select(Path.GetFileName).Order());
    }

    [Theory]
    [InlineData("runn", "Did you mean 'run'")]
    [InlineData("run", "run")]
    [InlineData("run STUDY --memebers 3", "Did you mean '--members'")]
    [InlineData("run STUDY --members", "--members")]
    [InlineData("run STUDY --members 0", "--members")]
    [InlineData("run STUDY --set k", "NAME=VALUE")]
    [InlineData("run STUDY --set K=1", "Did you mean 'k'")]
    [InlineData("run STUDY --method bfd", "Did you mean 'bdf'")]
    [InlineData("run STUDY --device gpu", "cuda")]
    [InlineData("run STUDY --device cuda:99", "cannot be used")]
    [InlineData("run STUDY --threads 0", "--threads")]
    [InlineData("run STUDY --lanes 3", "1, 2, 4 or 8")]
    [InlineData("run STUDY --out STUDY", "is a file")]
    [InlineData("run nothing.yaml", "nothing.yaml")]
    [InlineData("export nowhere members", "no such folder")]
    public void Wrong_usage_exits_2(string line, string words)
    {
        var (status, output, errors) = Command([.. line.Split(' ').Select(word => word == "STUDY" ? _study : word)]);
        Assert.Equal((2, ""), (status, output));
        Assert.Contains(words, errors);
    }

    [Fact]
    public void Results_are_replaced_only_when_asked_and_other_files_stay()
    {
        Assert.Equal(0, Command("run", _study, "--out", _out, "--batch", "16").Status);
        string[] theirs = [Write("results/notes.txt", "mine"), Write("results/members/part-mine.parquet", "mine")];
        var before = Everything(ResultFolder.Open(_out));

        Assert.Contains("--overwrite", Command("run", _study, "--out", _out).Errors);
        Assert.Equal(2, Command("run", _study, "--out", _out, "--overwrite", "--device", "cuda:99").Status);
        Assert.Equal(before, Everything(ResultFolder.Open(_out)));

        Assert.Equal(0, Command("run", _study, "--out", _out, "--overwrite", "--members", "2").Status);
        Assert.Equal(2, ResultFolder.Open(_out).Read("members").RowCount);
        Assert.All(theirs, file => Assert.Equal("mine", File.ReadAllText(file)));
    }

    [Theory]
    [InlineData("run.json")]
    [InlineData("summary.parquet")]
    public void Someone_elses_file_of_our_name_is_never_replaced(string name)
    {
        var file = Write($"results/{name}", "{}");
        Assert.Equal(2, Command("run", _study, "--out", _out, "--overwrite").Status);
        Assert.Equal("{}", File.ReadAllText(file));
    }

    [Fact]
    public void A_cancelled_run_resumes_to_the_same_bits_unless_its_input_changed()
    {
        var study = Load(Decay);
        using var stop = new CancellationTokenSource();
        var options = Options() with { BatchSize = 32, Threads = 1 };
        Assert.ThrowsAny<OperationCanceledException>(
            () => Ensemble.Run(study, options with { Progress = new StopAt(100, stop) }, stop.Token));
        Assert.False(ResultFolder.Open(options.Output).IsComplete);
        int kept = ResultFolder.Open(options.Output).Read("members").RowCount;
        Assert.InRange(kept, 32, 199);

        Assert.Contains(
            "the study's 'seed'", Command("run", _study, "--out", options.Output, "--resume", "--seed", "2").Errors);
        Write("u.csv", "t,u\n0,0\n1,1\n");
        Assert.Contains("u.csv has changed", Command("run", _study, "--out", options.Output, "--resume").Errors);
        Write("u.csv", "t,u\n0,0\n1,0\n");

        var resumed = Ensemble.Run(study, options with { Resume = true, BatchSize = 48 });
        Assert.Equal(200 - kept, resumed.Solved);
        Assert.Equal(Everything(Run(Decay).Results), Everything(resumed.Results));
    }

    [NeedsTheory("kill")]
    [InlineData("-TERM", 143)]
    public void A_signal_stops_a_run_in_order(string signal, int status)
    {
        using var process = Programs.Start(
            [.. Programs.Ensemble, "run", _study, "--out", _out, "--members", "1e9", "--device", "cpu"]);
        Assert.Contains(" of 1,000,000,000", process.StandardError.ReadLine());
        Programs.Run(["kill", signal, $"{process.Id}"]);
        Assert.Contains("--resume", process.StandardError.ReadToEnd());
        process.WaitForExit();
        Assert.Equal((status, "interrupted"), (process.ExitCode, ResultFolder.Open(_out).Record.State));
    }

    [Fact]
    public void When_every_member_fails_the_status_is_3()
    {
        var (status, _, errors) = Command(
            "run", Write("bad.yaml", "model: {states: {y: -1}, equations: {y: sqrt(y)}}\ntime: {at: [1]}"), "--out",
            _out, "--quiet");
        Assert.Equal(3, status);
        Assert.Contains("1 member failed with nan", errors);
    }

    [Fact]
    public void Export_gives_every_bit_under_any_locale_and_null_as_an_empty_cell()
    {
        var commas = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (commas.NumberFormat.NumberDecimalSeparator, commas.NumberFormat.NumberGroupSeparator,
            commas.NumberFormat.NegativeSign) = (",", ".", "−");
        CultureInfo.CurrentCulture = commas;
        var study = Write(
            "third.yaml", "model: {states: {y: -1/3}, equations: {y: 0}}\ntime: {at: [0.5]}\nmetrics: {m: {final: y}}");
        Assert.Equal(0, Command("run", study, "--out", _out).Status);
        const string Third = "-0.3333333333333333", Row = $"1,{Third},,{Third},{Third},{Third}";
        Assert.Equal(
            $"t,name,n,mean,sd,q025,q500,q975\n0.5,y,{Row}\n,m,{Row}\n", Command("export", _out, "summary").Output);
        Assert.Contains("to 0.5,", Command("check", study).Output);
    }

    [Theory]
    [InlineData("=1+1", "'=1+1")]
    [InlineData(" @SUM(A1)", "' @SUM(A1)")]
    [InlineData("-a,\"b\"", "\"'-a,\"\"b\"\"\"")]
    public void Exported_text_is_never_a_formula(string text, string cell) => Assert.Equal(cell, CsvExport.Cell(text));

    [Fact]
    public void Check_says_what_it_understood_of_each_file()
    {
        Write("u.csv", "Logger 7\nt;u\n1;2,5\n0,5;NA\n0;-1,5\n");
        var (status, output, _) = Command("check", _study);
        Assert.Equal(0, status);
        Assert.All(["1 state", "semicolon", "3 rows", "sorted", "-1.5 to 2.5", "1 gap", "median 1,"],
            words => Assert.Contains(words, output));
    }

    [Fact]
    public void Check_prints_the_values_that_a_run_would_use()
    {
        Write("u.csv", "t,u\n0,4\n1,6\n");
        var study = Write("values.yaml", """
            model:
              states: {y: 2 * a + u, z: k}
              parameters: {a: 1, b: a + c, c: 0, k: 1}
              inputs: {u: 0, w: 7}
              equations: {y: b * u + w, z: 0}
            set: {a: 2, c: 0.25}
            series: [u.csv]
            time: {at: [1]}
            """);
        var (status, output, _) = Command("check", study, "--set", "a=3");
        Assert.Equal(0, status);
        Assert.All(["a = 3\n", "b = 3.25\n", "w = 7\n", "u = 4 at the start", "y = 10\n", "z = 1\n"],
            words => Assert.Contains(words, output.ReplaceLineEndings("\n")));

        var fit = Folders.Released("fit");
        var estimates = ResultFolder.Open(fit).Read("estimates");
        var k = estimates.Numbers("value")[estimates.Texts("name").ToList().IndexOf("k")];
        output = Command("check", study, "--from", fit).Output;
        Assert.Contains(FormattableString.Invariant($"k = {k:G15} (each member has its own)"), output);
        Assert.Contains(FormattableString.Invariant($"z = {k:G15} (varies with k)"), output);
    }

    private sealed class StopAt(long members, CancellationTokenSource stop) : IProgress<RunProgress>
    {
        public void Report(RunProgress value)
        {
            if (value.Finished >= members)
                stop.Cancel();
        }
    }
}
