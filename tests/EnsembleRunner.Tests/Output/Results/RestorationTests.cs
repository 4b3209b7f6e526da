using CsCheck;
using EnsembleRunner.Results;

namespace EnsembleRunner.Tests.Results;

public class RestorationTests : Lab
{
    private static readonly string Decay = Folders.Released("decay.yaml");

    private string Out => PathOf("out");

    [Theory]
    [InlineData("run", false)]
    [InlineData("run", true)]
    [InlineData("forecast", false)]
    [InlineData("forecast", true)]
    [InlineData("sensitivity", false)]
    [InlineData("sensitivity", true)]
    [InlineData("sample", false)]
    [InlineData("sample", true)]
    public void Any_lost_file_is_noticed_and_restored_bit_for_bit(string verb, bool merged)
    {
        string[] run = [verb, Decay, "--out", Out, "--no-report"];
        foreach (var flag in merged ? ["--shard=0/2", "--shard=1/2"] : new[] { "--quiet" })
            Assert.Equal(0, Command([.. run, "--batch", "16", flag]).Status);
        Assert.Equal(0, Command("merge", Out, "--no-report").Status);
        var whole = Folders.Hashes(Out, ".parquet");

        foreach (var (index, file) in whole.Select(line => line.Split(' ')[0]).Index())
        {
            Damage(Path.Combine(Out, file), index % 3);
            var (status, output, errors) = Command("export", Out, file.Split('/', '.')[0]);
            Assert.Equal((2, ""), (status, output));
            Assert.Matches($"{file} is (missing|damaged).*--resume", errors);
            Assert.Equal(2, Command("report", Out).Status);
            Assert.Equal(0, Command([.. run, "--resume", "--batch", "40", "--threads", "3"]).Status);
            Assert.Equal(whole, Folders.Hashes(Out, ".parquet"));
        }
    }

    [Fact]
    public void Any_set_of_lost_files_is_restored_whatever_the_batches()
    {
        var study = Load(File.ReadAllText(Folders.Released("shared.yaml")).Replace("48", "203"));
        Gen.Select(Gen.Int[1, 220], Gen.Int[1, 220], Gen.Int).Sample((first, second, seed) =>
        {
            var options = Options() with { BatchSize = first, Report = false };
            Ensemble.Run(study, options);
            var whole = Folders.Hashes(options.Output);
            var random = new Random(seed);
            foreach (var file in Folders.Files(options.Output).Where(name => name != "run.json" && random.Next(3) == 0))
                Damage(Path.Combine(options.Output, file), random.Next(3));
            Ensemble.Run(study, options with { BatchSize = second, Resume = true });
            Assert.Equal(whole, Folders.Hashes(options.Output));
        }, seed: "0000000000001", iter: 10, threads: 1);
    }

    [Fact]
    public void Only_the_members_of_a_lost_part_are_solved_again()
    {
        var study = EnsembleRunner.Studies.Study.Load(Decay);
        var options = Options() with { BatchSize = 16 };
        var results = Ensemble.Run(study, options).Results;
        File.Delete(Path.Combine(options.Output, "members", "part-0000000000016.parquet"));
        Assert.Throws<InputException>(() => results.Read("members"));
        Assert.Contains("files of members are missing", Command("export", options.Output, "summary").Errors);
        Assert.Equal(16, Ensemble.Run(study, options with { Resume = true }).Solved);
        Assert.Equal(48, ResultFolder.Open(options.Output).Read("members").RowCount);
    }

    [Theory]
    [InlineData("fit", "covariance", "--overwrite")]
    [InlineData("sample", "draws", "--resume")]
    public void Nothing_is_carried_from_a_result_that_lacks_a_table(string verb, string table, string advice)
    {
        Assert.Equal(0, Command(verb, Decay, "--out", Out, "--no-report").Status);
        File.Delete(Path.Combine(Out, $"{table}.parquet"));
        var (status, _, errors) = Command("run", Decay, "--from", Out, "--out", PathOf("next"));
        Assert.Equal(2, status);
        Assert.Matches($"{table}.parquet is missing.*{advice}", errors);
    }

    // Deletes a file, cuts it short, or changes one byte.
    private static void Damage(string path, int kind)
    {
        var bytes = File.ReadAllBytes(path);
        File.Delete(path);
        bytes[bytes.Length / 4] ^= 1;
        if (kind > 0)
            File.WriteAllBytes(path, kind == 1 ? bytes[..^20] : bytes);
    }
}
