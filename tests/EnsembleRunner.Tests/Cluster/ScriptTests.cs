using CsCheck;
using EnsembleRunner.Cluster;

namespace EnsembleRunner.Tests.Cluster;

/// <summary>The options and their forms are those of the manual page sbatch(1).</summary>
public class ScriptTests : ClusterLab
{
    [Theory]
    [InlineData("-G2", "--gpus=2")]
    [InlineData("-G a100:2", "--gpus=a100:2")]
    [InlineData("--gres gpu:1", "--gres=gpu:1")]
    [InlineData("--part=a b", "--partition=a b")]
    [InlineData("--cluster=far", "--clusters=far")]
    [InlineData("--mem=4G", "--mem=4G")]
    [InlineData("-Hvt5", "--hold|--verbose|--time=5")]
    [InlineData("-J 'my job' --nice -5 -M far", "--job-name=my job|--nice=-5|--clusters=far")]
    [InlineData("--of-a-plug-in=a=b", "--of-a-plug-in=a=b")]
    public void Options_are_read_in_every_form(string text, string expected) =>
        Assert.Equal(expected, string.Join('|', Parse(text)));

    [Theory]
    [InlineData("qos=long", "not one option")]
    [InlineData("--qos=a\nrm x", "not one option")]
    [InlineData("-p a b", "not one option")]
    [InlineData("-Z", "long name")]
    [InlineData("-a 0-9%2", "--throttle")]
    [InlineData("--test-only", "--dry-run")]
    [InlineData("--time=2h", "1:30:00")]
    [InlineData("--time=1:2:3:4", "1:30:00")]
    [InlineData("--time=1-", "1:30:00")]
    public void An_option_that_cannot_work_is_refused(string option, string advice) =>
        Assert.Contains(advice, Assert.Throws<InputException>(() => Submit(option).Scripts([0])).Message);

    [Theory]
    [InlineData("--gres=gpu", "cuda", "")]
    [InlineData("--gres=gpu:a100:2", "cuda", "")]
    [InlineData("--gres=lscratch:10,gpu:1,gpumem:20G", "cuda", "--gres=lscratch:10")]
    [InlineData("--gres=shard:1", "cuda", "")]
    [InlineData("--gres=mps:50", "cuda", "")]
    [InlineData("-G1", "cuda", "")]
    [InlineData("--gpus-per-node=a100:1", "cuda", "")]
    [InlineData("--gpus-per-socket=1", "cuda", "")]
    [InlineData("--gpus-per-task=1", "cuda", "")]
    [InlineData("--tres-per-task=cpu=4,gres/gpu:a100=1", "cuda", "--tres-per-task=cpu=4")]
    [InlineData("-G 1 --cpus-per-gpu 4 --mem-per-gpu 8G --gpu-bind closest", "cuda", "--cpus-per-task=4 --mem=8G")]
    [InlineData("-G 1 --exclusive", "cuda", "")]
    [InlineData("--exclusive", "cpu", "--exclusive")]
    [InlineData("--gres=lscratch:10", "cpu", "--gres=lscratch:10")]
    [InlineData("--gres=gpu:0", "cpu", "")]
    [InlineData("--gpus=0", "cpu", "")]
    [InlineData("--gres gpu:1 --gres none", "cpu", "--gres=none")]
    public void A_reserved_gpu_is_used_and_the_merge_reserves_none(string options, string device, string ofMerge)
    {
        var submission = Submit(options);

        Assert.Contains($" --device {device} ", submission.Scripts([0])[0].Text);
        Assert.Equal(ofMerge, string.Join(' ', submission.Request.Merge));
        Assert.Empty(Warnings);
    }

    [Fact]
    public void What_is_reserved_and_left_idle_is_warned_of()
    {
        Assert.Equal("cpu", Submit("-G1", "-N1-2").Request.Device("cpu", Warnings.Add));
        Submit("-N4");

        Assert.Collection(
            Warnings, first => Assert.Contains("--gpus=1", first), second => Assert.Contains("--nodes=4", second));
    }

    [Fact]
    public void The_merge_may_replace_and_drop_options()
    {
        var scripts = Submit(["-p gpu -C a100 -Q"], forMerge: ["-p cpu", "--constraint="]).Scripts([0]);

        Assert.Contains("#SBATCH --partition=gpu\n#SBATCH --constraint=a100\n", scripts[0].Text);
        Assert.Contains("#SBATCH --partition=cpu\n", scripts[1].Text);
        Assert.DoesNotMatch("=gpu|--constraint|--quiet", scripts[1].Text);
    }

    [Theory]
    [InlineData("90", 90)]
    [InlineData("1:30", 2)]
    [InlineData("1:30:00", 90)]
    [InlineData("2-12", 3600)]
    [InlineData("0-1:05", 65)]
    [InlineData("1-0:0:1", 1441)]
    [InlineData("0:00", double.PositiveInfinity)]
    [InlineData("unlimited", double.PositiveInfinity)]
    public void Time_limits_are_read_in_all_formats(string text, double minutes) =>
        Assert.Equal(minutes, TimeLimit.Minutes(new("time", text)));

    [Theory]
    [InlineData("--qos=long", "B:USR1@60")]
    [InlineData("-t 2:00:00", "B:USR1@60")]
    [InlineData("-t 0", "B:USR1@60")]
    [InlineData("-t 5", "B:USR1@30")]
    [InlineData("-t 2:00", null)]
    [InlineData("-t 60 --time-min 1", null)]
    [InlineData("-t 1 --signal B:TERM@5", "B:TERM@5")]
    public void The_warning_suits_the_time_limit(string options, string? signal) =>
        Assert.Equal(signal, SbatchOption.ValueIn(Submit(options).Scripts([0])[0].Options, "signal"));

    [Fact]
    public void A_warning_that_comes_a_minute_early_leaves_most_of_the_time() => Gen.Int[1, 3000].Sample(
        minutes => TimeLimit.WarningSeconds(Parse($"--time={minutes}")) is not { } seconds
            || seconds + 60 <= 0.3 * 60 * minutes,
        seed: "0000000000000");

    [Fact]
    public void Variables_are_defaults_that_flags_replace()
    {
        Variables["SBATCH_GRES"] = "gpu:2,lscratch:5";
        Variables["SBATCH_TIMELIMIT"] = "1";

        Assert.Equal("cuda", Submit().Device);
        Assert.DoesNotContain("--signal", Submit().Scripts([0])[0].Text);
        Assert.Equal("--gres=lscratch:5 --gpus=1 --time=9", string.Join(' ', Submit("-G1 -t9").Request.Shard));
        Assert.Empty(Warnings);
    }

    [NeedsTheory("sh")]
    [InlineData("/a b/50%j", 3, 5, "--output=\"/a b/50%%j/shards/%a.log\"")]
    [InlineData("/a", 3, 12_005, "--output=/a/shards/12%3a.log")]
    [InlineData("/a", 1, 25, "--output=/a/shards/2%1a.log")]
    [InlineData("/a", 0, 25, "--output=/a/shards/25.log")]
    [InlineData("/a\\b", 3, 5, "--output=/dev/null")]
    public void Slurm_writes_to_the_shards_own_log(string folder, int digits, int shard, string expected)
    {
        var submission = Submit() with { Folder = folder, IndexDigits = digits };

        Assert.Contains($"#SBATCH {expected}\n#SBATCH --open-mode=append\n", submission.Scripts([shard])[0].Text);
    }
}
