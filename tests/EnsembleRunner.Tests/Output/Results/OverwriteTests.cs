using EnsembleRunner.Cli;
using EnsembleRunner.Results;

namespace EnsembleRunner.Tests.Results;

public class OverwriteTests : Lab
{
    private static readonly string Decay = Folders.Released("decay.yaml"), Room = Folders.Released("room.yaml");

    private string Out => PathOf("out");

    [Fact]
    public void A_users_files_are_neither_read_nor_removed_and_ours_all_go()
    {
        foreach (var shard in new[] { "0/2", "1/2" })
            Assert.Equal(0, Command("run", Decay, "--out", Out, "--shard", shard).Status);
        Assert.Equal(0, Command("merge", Out).Status);
        var before = Everything(ResultFolder.Open(Out));
        string[] mine = ["members.parquet", "members/mine.parquet", "other.parquet", "shards/0.log", "building.yaml"];
        Array.ForEach(mine, name => Write($"out/{name}", "mine"));
        Assert.Equal(before, Everything(ResultFolder.Open(Out)));

        Assert.Equal(0, Command("run", Decay, "--out", Out, "--overwrite").Status);
        Assert.Equal(before, Everything(ResultFolder.Open(Out)));
        Assert.Equal(0, Command("fit", Decay, "--out", Out, "--overwrite", "--no-report").Status);
        Assert.Equal(0, Command("fit", Decay, "--out", PathOf("fresh"), "--no-report").Status);
        Assert.Equal(Folders.Files(PathOf("fresh")).Concat(mine).Order(StringComparer.Ordinal), Folders.Files(Out));

        // A filter has a members.parquet of its own, and a tracer a building.yaml.
        Assert.Equal(2, Command("filter", Decay, "--out", Out, "--overwrite").Status);
        Assert.Equal(2, Command("tracer", Room, "--out", Out, "--overwrite").Status);
        Assert.All(mine, name => Assert.Equal("mine", File.ReadAllText(Path.Combine(Out, name))));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_tracers_model_goes_unless_it_was_edited(bool edited)
    {
        Assert.Equal(0, Command("tracer", Room, "--out", Out).Status);
        File.AppendAllText(PathOf("out/building.yaml"), edited ? "# mine\n" : "");
        Assert.Equal(0, Command("run", Decay, "--out", Out, "--overwrite").Status);
        Assert.Equal(edited, File.Exists(PathOf("out/building.yaml")));
    }

    [Fact]
    public void A_users_report_stays()
    {
        Assert.Equal(0, Command("run", Decay, "--out", Out, "--no-report").Status);
        var mine = Write("out/report.html", "mine");
        Assert.Contains("not a report of ours", Command("run", Decay, "--out", Out, "--overwrite").Errors);
        Assert.Equal(2, Command("report", Out).Status);
        Assert.Equal("mine", File.ReadAllText(mine));
    }

    [Fact]
    public void An_unfinished_run_owns_no_table_that_it_has_not_written()
    {
        Assert.Equal(0, Command("run", Decay, "--out", Out, "--shard", "0/2").Status);
        var mine = Write("out/summary.parquet", "mine");
        Assert.Equal(2, Command("run", Decay, "--out", Out, "--resume").Status);
        Assert.Equal(2, Command("run", Decay, "--out", Out, "--overwrite").Status);
        Assert.Equal(0, Command("fit", Decay, "--out", Out, "--overwrite").Status);
        Assert.Equal("mine", File.ReadAllText(mine));
        Assert.Empty(Directory.GetDirectories(Out));
    }

    [Theory]
    [InlineData("run", true)]
    [InlineData("fit", false)]
    [InlineData("tune", false)]
    public void Only_a_verb_that_can_resume_advises_it_when_interrupted(string verb, bool resumes)
    {
        StringWriter errors = new();
        var terminal = new Terminal(TextWriter.Null, errors, false, new CancellationToken(canceled: true));
        Assert.Equal(130, Commands.Execute([verb, Decay, "--out", Out], terminal));
        Assert.Equal(resumes, errors.ToString().Contains("--resume", StringComparison.Ordinal));
    }

    [NeedsTheory("sh")]
    [InlineData("--overwrite")]
    public void Submit_replaces_results_quietly(string flag)
    {
        foreach (var (name, answer) in new[] { ("sbatch", "cat > /dev/null; echo $$"), ("squeue", "true") })
            Programs.Run(["chmod", "+x", Write($"bin/{name}", $"#!/bin/sh\n{answer}\n")]);
        (int Status, string Output, string Errors) Submit(params string[] flags) => Programs.Run(
            [.. Programs.Ensemble, "submit", "run", Decay, "--out", Out, "--shards", "2", "--quiet", .. flags],
            ("PATH", $"{PathOf("bin")}{Path.PathSeparator}{Environment.GetEnvironmentVariable("PATH")}"));
        Assert.Equal(0, Command("run", Decay, "--out", Out).Status);
        var before = Everything(ResultFolder.Open(Out));
        Write("out/members.parquet", "mine");
        Assert.Contains(flag, Submit().Errors);

        Assert.Equal((0, "", ""), Submit(flag));
        Assert.Equal(
            ["members.parquet", "shards/jobs.txt", "shards/study.yaml", "shards/table-0-decay.csv"],
            Folders.Files(Out));
        foreach (var shard in new[] { "0/2", "1/2" })
            Assert.Equal(0, Command("run", PathOf("out/shards/study.yaml"), "--out", Out, "--shard", shard).Status);
        Assert.Equal(0, Command("merge", Out).Status);
        Assert.Equal(before, Everything(ResultFolder.Open(Out)));

        Write("out/shards/1.log", "");
        Assert.Equal(0, Command("run", Decay, "--out", Out, flag).Status);
        Assert.False(Directory.Exists(PathOf("out/shards")));
    }
}
