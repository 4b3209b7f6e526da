using EnsembleRunner.Cluster;
using EnsembleRunner.Tests.Execution;

namespace EnsembleRunner.Tests.Cluster;

/// <summary>Needs a cluster, which .ci/run starts. The tasks only sleep.</summary>
[Trait("Category", "Slurm")]
public class RealSlurmTests : ClusterLab
{
    public RealSlurmTests()
    {
        foreach (var name in new[] { "PATH", "SLURM_CONF" })
        {
            if (Environment.GetEnvironmentVariable(name) is { } value)
                Variables[name] = value;
        }
        Variables["SBATCH_ARRAY_INX"] = "7";
        Variables["SBATCH_OUTPUT"] = "/dev/null";
        Variables["SQUEUE_NAMES"] = "another";
        Variables["SCANCEL_NAME"] = "another";
    }

    [SlurmFact]
    public void Slurms_message_reaches_the_log_of_a_shard_in_a_later_array()
    {
        var folder = PathOf("it's \"50%j\" #1");
        Directory.CreateDirectory(Path.Combine(folder, "shards"));
        var submission = Submit() with { Folder = folder, Program = ["sh", "-c", "echo started; exec sleep 60"] };
        var queue = new JobQueue(Slurm, folder);
        var log = JobLog.OfShard(folder, 1005);

        var jobs = new JobSender(Slurm).Send(submission, [1005]);
        Assert.True(SpinWait.SpinUntil(() => log.LastTry().Contains("started"), 120_000));
        Assert.Equal(new() { [1005] = "running", [JobScript.NoShard] = "pending" }, queue.States());
        Slurm.Cancel([jobs[1], jobs[0]]);
        queue.Wait(isComplete: () => false, Warnings.Add);

        Assert.Contains(log.LastTry(), line => line.Contains("CANCELLED", StringComparison.Ordinal));
    }

    [SlurmFact]
    public void A_refused_merge_leaves_nothing_in_the_queue()
    {
        var submission = Submit(["--hold"], forMerge: ["--partition=none-such"]);

        var fault = Assert.Throws<IOException>(() => new JobSender(Slurm).Send(submission, [0, 1]));

        Assert.Contains("none-such", fault.Message);
        Assert.Empty(new JobQueue(Slurm, submission.Folder).States());
    }
}
