using EnsembleRunner.Results;

namespace EnsembleRunner.Tests.Execution;

public class ShardTests : Lab
{
    private const string Decay = """
        model: {states: {y: 1}, parameters: {k: 1}, inputs: {u: 0}, equations: {y: u - k * y}}
        series: ["it's $u 5%.csv"]
        uncertain: {k: 'normal(1, 0.2)', y: 'normal(1, 0.1)'}
        data: [{file: y.csv, observe: {y: {sd: 0.1}}}]
        time: {end: 1, every: 0.5}
        members: 3000

        """;

    public ShardTests()
    {
        Write("it's $u 5%.csv", "t,u\n0,0\n1,1\n");
        Write("y.csv", "t,y\n1,0.7\n");
        Study = Write("study.yaml", Decay);
    }

    private string Study { get; }

    private string Out => PathOf("it's $HOME \"50%j\"");

    [Theory]
    [InlineData("run", "members trajectories summary")]
    [InlineData("sensitivity", "indices statistics")]
    [InlineData("forecast", "forecast shares")]
    public void Merged_shards_equal_one_run_after_a_missing_a_damaged_and_a_doubled_one(string verb, string tables)
    {
        int Shard(int index, string batch = "200") =>
            Command(verb, Study, "--out", Out, "--shard", $"{index}/3", "--batch", batch).Status;
        Assert.Equal([0, 0], new[] { Shard(2), Shard(0) });
        Assert.Matches("1 shard of 3 is missing or damaged: 1", Command("merge", Out).Errors);
        Assert.Contains("shard 1: not started", Command("status", Out).Output);

        var part = Directory.GetFiles(Path.Combine(Out, verb == "run" ? "members" : ".digests")).Order().First();
        File.WriteAllBytes(part, [.. File.ReadAllBytes(part).Select((one, i) => i == 100 ? (byte)~one : one)]);
        Assert.All(
            new[] { "70", "330" }.AsParallel().Select(batch => Shard(1, batch)), status => Assert.Equal(0, status));
        Assert.Matches("missing or damaged: 0", Command("merge", Out).Errors);
        Assert.Equal([0, 0, 0], new[] { Shard(0), Shard(1), Command("merge", Out).Status });
        Assert.Equal(0, Command(verb, Study, "--out", PathOf("one")).Status);
        Assert.All(tables.Split(' '), table =>
            Assert.Equal(Command("export", PathOf("one"), table).Output, Command("export", Out, table).Output));
    }

    [Theory]
    [InlineData("merge")]
    [InlineData("resume")]
    public void Shards_leave_the_warnings_of_one_run(string ending)
    {
        // S = 1 - k t, which ends below zero in the 99 members with k > 1.
        Write("k.csv", "k\n" + string.Join('\n', Enumerable.Range(0, 200).Select(i => Text(i / 100.0))));
        var study = Write("plant.yaml", """
            model:
              kinetics:
                components: {S: {}}
                parameters: {k: 1}
                processes: {uptake: {rate: k, stoichiometry: {S: -1}}}
              plant:
                influent: {Q: 1e-9, S: 1}
                tanks: {a: {volume: 1}}
            set: {a.S: 1}
            time: {at: [1]}
            members: {file: k.csv}
            """);
        string[] Run(string folder) => ["run", study, "--out", folder, "--set", "k=3", "--batch", "16"];
        var single = Command(Run(PathOf("one")));
        Assert.Contains("negative in 99 members, at worst a.S to -0.99 in member 199", single.Errors);

        foreach (var shard in ending == "merge" ? ["2/3", "0/3", "1/3"] : new[] { "2/3" })
            Assert.Equal(0, Command([.. Run(Out), "--shard", shard]).Status);
        var joined = Command(ending == "merge" ? ["merge", Out] : [.. Run(Out), "--resume"]);
        Assert.Equal(single.Errors, joined.Errors);
        Assert.Equal(
            ResultFolder.Open(PathOf("one")).Record.Texts("warnings"), ResultFolder.Open(Out).Record.Texts("warnings"));
        Assert.Matches("(?s)--set k does not.*negative in 99", File.ReadAllText(Path.Combine(Out, "report.html")));
    }

    [Fact]
    public void A_shard_of_another_study_is_refused()
    {
        Assert.Equal(0, Command("run", Study, "--out", Out, "--shard", "0/2").Status);
        Assert.Contains(
            "'seed' has changed", Command("run", Study, "--out", Out, "--shard", "1/2", "--seed", "5").Errors);
        Write("y.csv", "t,y\n1,0.8\n");
        Assert.Contains("y.csv has changed", Command("run", Study, "--out", Out, "--shard", "1/2").Errors);
    }

    [Fact]
    public void The_shards_of_a_sample_are_independent_and_pooled()
    {
        Assert.All(
            ["0/2", "1/2"], shard => Assert.Equal(0, Command("sample", Study, "--out", Out, "--shard", shard).Status));
        Assert.Equal(0, Command("merge", Out).Status);
        var draws = ResultFolder.Open(Out).Read("draws");
        Assert.Equal(15, draws.Numbers("chain")[^1]);
        Assert.Empty(
            draws.Numbers("k").Take(draws.RowCount / 2).Intersect(draws.Numbers("k").Skip(draws.RowCount / 2)));
    }

    [Theory]
    [InlineData("run", "summary")]
    [InlineData("sensitivity", "indices")]
    [Trait("Category", "Slow")]
    public void Kills_at_random_moments_change_no_bit(string verb, string table)
    {
        var study = Write("long.yaml",
            Decay.Replace("3000", verb == "run" ? "60000" : "15000") + "solver: {method: rk4, step: 0.0005}");
        var random = new Random(1);
        for (var kill = 0; kill < 4; kill++)
        {
            using var process = Programs.Start(
                [.. Programs.Ensemble, verb, study, "--out", Out, "--resume", "--batch", "500", "--threads", "1"]);
            process.WaitForExit(random.Next(500, 1400));
            process.Kill();
            process.WaitForExit();
        }
        Assert.Equal(0, Command(verb, study, "--out", Out, "--resume").Status);
        Assert.Equal(0, Command(verb, study, "--out", PathOf("one")).Status);
        Assert.Equal(Command("export", PathOf("one"), table).Output, Command("export", Out, table).Output);
    }

    [Fact]
    public void A_dry_run_splits_a_long_array_and_writes_nothing()
    {
        var scripts = Command("submit", "run", Study, "--out", Out, "--shards", "1200", "--partition", "a b",
            "--sbatch=--qos=long", "--dry-run").Output;
        Assert.Matches("(?s)--array=0-999\n.*--partition=\"a b\"\n#SBATCH --qos=long\n.*--array=0-199\n"
            + ".*ID \\+ 1000.*\nexec .* merge ", scripts);
        Assert.False(Directory.Exists(Out));
    }

    // Needs a cluster, which .ci/run starts.
    [SlurmFact]
    [Trait("Category", "Slurm")]
    public void An_array_with_a_requeued_task_equals_one_run()
    {
        var study = Write("long.yaml", Decay.Replace("3000", "60000") + "solver: {method: rk4, step: 0.0001}");
        Assert.Equal(0, Command("run", study, "--out", PathOf("one")).Status);
        using var submit = Programs.Start(
            [.. Programs.Ensemble, "submit", "run", study, "--out", Out, "--shards", "3", "--cpus", "1", "--wait"]);
        Assert.True(SpinWait.SpinUntil(() => File.Exists(Path.Combine(Out, "shards", "0.txt")), 60_000));
        File.Delete(PathOf("y.csv"));
        var job = File.ReadLines(Path.Combine(Out, "shards", "jobs.txt")).First().Split(' ')[0];
        Assert.Equal(0, Programs.Run(["scontrol", "requeue", $"{job}_0"]).Status);
        Assert.True(submit.WaitForExit(180_000));
        Assert.True(submit.ExitCode == 0, submit.StandardOutput.ReadToEnd() + submit.StandardError.ReadToEnd());
        Assert.Contains("Interrupted", File.ReadAllText(Path.Combine(Out, "shards", "0.log")));
        Assert.Equal(Everything(ResultFolder.Open(PathOf("one"))), Everything(ResultFolder.Open(Out)));
    }
}

public sealed class SlurmFactAttribute : FactAttribute
{
    public SlurmFactAttribute() => Skip = Environment.GetEnvironmentVariable("ENSEMBLE_TEST_SLURM") is null
        ? "ENSEMBLE_TEST_SLURM is not set."
        : null;
}
