using EnsembleRunner.Execution;
using EnsembleRunner.Results;
using EnsembleRunner.Running;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Tests.Results;

public class FolderLockTests : Lab
{
    private static readonly string Decay = Folders.Released("decay.yaml");

    private string Out => PathOf("out");

    [Theory]
    [InlineData("run")]
    [InlineData("run --overwrite")]
    [InlineData("run --resume")]
    [InlineData("fit --overwrite")]
    [InlineData("tune --overwrite")]
    public void A_second_run_is_refused_and_harms_nothing(string line)
    {
        (int Status, string, string Errors) second = default;
        var during = new Once(() => second = Command([.. line.Split(' '), Decay, "--out", Out]));
        var first = Ensemble.Run(Study.Load(Decay), Options() with { Output = Out, Progress = during });
        Assert.Equal(2, second.Status);
        Assert.Contains("Another run is using this folder", second.Errors);
        Assert.Equal(Everything(Ensemble.Run(Study.Load(Decay), Options()).Results), Everything(first.Results));
        Assert.DoesNotContain(FolderLock.FileName, Folders.Files(Out));
    }

    [Fact]
    public void Shards_run_side_by_side_but_not_beside_a_merge_or_a_run()
    {
        int[] statuses = [];
        var during = new Once(() => statuses =
        [
            Command("run", Decay, "--out", Out, "--shard", "1/2").Status, Command("merge", Out).Status,
            Command("run", Decay, "--out", Out, "--overwrite").Status,
        ]);
        Ensemble.Run(Study.Load(Decay), Options() with { Output = Out, Shard = new Shard(0, 2), Progress = during });
        Assert.Equal([0, 2, 2], statuses);
        Assert.Equal(0, Command("merge", Out).Status);
    }

    [Fact]
    public void A_killed_run_leaves_nothing_locked()
    {
        using var process = Programs.Start(
            [.. Programs.Ensemble, "run", Decay, "--out", Out, "--members", "1e9", "--device", "cpu", "--threads=1"]);
        try
        {
            Assert.Contains(" of 1,000,000,000", process.StandardError.ReadLine());
            Assert.Contains("Another run", Command("run", Decay, "--out", Out, "--overwrite").Errors);
        }
        finally
        {
            process.Kill();
            process.WaitForExit();
        }
        Assert.Equal(0, Command("run", Decay, "--out", Out, "--overwrite").Status);
        Assert.Equal(0, Command("run", Decay, "--out", PathOf("fresh")).Status);
        Assert.Equal(Folders.Files(PathOf("fresh")), Folders.Files(Out));
    }

    [Theory]
    [InlineData("--quiet")]
    [InlineData("--shard=0/2")]
    public void A_refused_study_leaves_no_folder(string flag)
    {
        Assert.Equal(2, Command("run", Decay, "--out", PathOf("a/b/"), "--lanes", "3", flag).Status);
        Assert.Empty(Directory.GetFileSystemEntries(Folder));
    }

    [Fact]
    public void Without_locks_a_run_warns_and_goes_on()
    {
        var (status, _, errors) = Programs.Run(
            [.. Programs.Ensemble, "run", Decay, "--out", Out], ("DOTNET_SYSTEM_IO_DISABLEFILELOCKING", "1"));
        Assert.Equal(0, status);
        Assert.Equal(!OperatingSystem.IsWindows(), errors.Contains("cannot be locked", StringComparison.Ordinal));
    }

    private sealed class Once(Action action) : IProgress<RunProgress>
    {
        private int _calls;

        public void Report(RunProgress value)
        {
            if (Interlocked.Increment(ref _calls) == 1)
                action();
        }
    }
}
